package dev.millrace.gateway.api;

import dev.millrace.schemas.access.Token;
import dev.millrace.schemas.api.Internal;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.function.Function;

/**
 * An HTTP route: a method and a path, with their handler.
 *
 * @param path at most one of its segments is a variable, in braces
 * @param answer runs on a worker, and may read the disk or throw {@link Refused}; it does not wait for the pipeline
 * @param scope the scope that a token needs to authenticate its key here. If it is empty, tokens are ignored.
 */
public record Route(
        String method,
        String path,
        String summary,
        Function<Call, CompletableFuture<Reply>> answer,
        @Internal Optional<Token.Scope> scope) {
    /** A route that takes no token. */
    public Route(String method, String path, String summary, Function<Call, CompletableFuture<Reply>> answer) {
        this(method, path, summary, answer, Optional.empty());
    }

    /** A route with a synchronous handler. */
    public static Route of(String method, String path, String summary, Function<Call, Reply> answer) {
        return new Route(method, path, summary, answer.andThen(CompletableFuture::completedFuture));
    }

    @Internal
    public Route withScope(Token.Scope needed) {
        return new Route(method, path, summary, answer, Optional.of(needed));
    }
}
