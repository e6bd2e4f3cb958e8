package dev.millrace.gateway;

import dev.millrace.gateway.media.BlobStore;
import dev.millrace.schemas.access.SignOn;
import dev.millrace.schemas.access.Token;
import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.event.Outcome;
import dev.millrace.schemas.event.Refused;
import dev.millrace.schemas.node.ControlState;
import java.time.Instant;
import java.util.Optional;

/** The parts of the gateway that are off unless a setting turns them on. */
@Internal
public record Integrations(boolean tokens, Optional<SignOn> signOn, Optional<BlobStore> media) {
    public static final Integrations NONE = new Integrations(false, Optional.empty(), Optional.empty());

    /**
     * The token in an Authorization header, if it has one of this relay's. Throws {@link Refused} if it is not valid.
     */
    public Optional<Token> token(String header, ControlState state) {
        return Token.bearer(header).filter(Token::isSecret).map(secret -> {
            if (!tokens) {
                throw new Refused(Outcome.AUTH_REQUIRED, "this relay takes no tokens (its setting tokens.enabled)");
            }
            return Token.find(state, secret)
                    .filter(token -> token.isValid(state, Instant.now().getEpochSecond()))
                    .orElseThrow(() -> new Refused(Token.INVALID_TOKEN.outcome(), Token.INVALID_TOKEN.reason()));
        });
    }
}
