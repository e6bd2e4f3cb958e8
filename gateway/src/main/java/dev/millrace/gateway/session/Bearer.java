package dev.millrace.gateway.session;

import dev.millrace.gateway.Integrations;
import dev.millrace.gateway.Services;
import dev.millrace.schemas.access.Token;
import dev.millrace.schemas.api.Internal;
import java.util.Optional;
import java.util.Set;

/** The bearer credential of a WebSocket upgrade: one of the relay's tokens, a JWT for company sign-on, or neither. */
@Internal
public record Bearer(Optional<Token> token, Optional<String> jwt) {
    static final Bearer NONE = new Bearer(Optional.empty(), Optional.empty());

    /** Throws {@link Refused} for a token that is not valid. */
    public static Bearer fromHeader(String authorization, Services services) {
        Integrations integrations = services.integrations();
        return new Bearer(
                integrations.token(authorization, services.control().state()),
                integrations
                        .signOn()
                        .flatMap(signOn -> Token.bearer(authorization).filter(signOn::isFromIssuer)));
    }

    Set<String> keysFor(Token.Scope scope) {
        return token.map(bearerToken -> bearerToken.keysFor(scope)).orElse(Set.of());
    }
}
