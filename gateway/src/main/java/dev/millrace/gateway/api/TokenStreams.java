package dev.millrace.gateway.api;

import dev.millrace.schemas.access.Token;
import dev.millrace.schemas.node.Control;
import java.time.Instant;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;

/** The event streams that were opened with a token. It ends each when its token is removed. Safe on any thread. */
final class TokenStreams {
    private final Map<StreamQueue, Token> open = new ConcurrentHashMap<>();

    TokenStreams(Control control) {
        control.listen(state -> open.forEach((queue, token) -> {
            if (!token.isValid(state, Instant.now().getEpochSecond())) {
                queue.fail(Token.INVALID_TOKEN);
            }
        }));
    }

    void add(StreamQueue queue, Token token) {
        open.put(queue, token);
    }

    void remove(StreamQueue queue) {
        open.remove(queue);
    }
}
