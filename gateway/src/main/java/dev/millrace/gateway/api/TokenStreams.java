package dev.millrace.gateway.api;

import dev.millrace.schemas.access.Token;
import dev.millrace.schemas.node.Control;
import java.time.Instant;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;

/** The event streams that were opened with a token. It ends each when its token is removed. Safe on any thread. */
final class TokenStreams {
    private final Map<Backlog, Token> open = new ConcurrentHashMap<>();

    TokenStreams(Control control) {
        control.listen(state -> open.forEach((backlog, token) -> {
            if (!token.holds(state, Instant.now().getEpochSecond())) {
                backlog.fail(Token.ENDED);
            }
        }));
    }

    void add(Backlog backlog, Token token) {
        open.put(backlog, token);
    }

    void remove(Backlog backlog) {
        open.remove(backlog);
    }
}
