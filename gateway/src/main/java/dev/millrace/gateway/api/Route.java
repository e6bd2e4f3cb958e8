package dev.millrace.gateway.api;

import dev.millrace.schemas.access.Token;
import dev.millrace.schemas.api.Internal;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.function.Function;

/**
 * One thing that HTTP can ask for.
 *
 * @param path at most one of its segments is a variable, in braces
 * @param answer runs on a worker, and may read the disk or throw {@link Refused}; it does not wait for the pipeline
 * @param scope what a token needs to stand for its key here. If it is empty, a token stands for nobody.
 */
public record Route(
        String method,
        String path,
        String summary,
        Function<Call, CompletableFuture<Reply>> answer,
        @Internal Optional<Token.Scope> scope) {
    /** One that takes no token. */
    public Route(String method, String path, String summary, Function<Call, CompletableFuture<Reply>> answer) {
        this(method, path, summary, answer, Optional.empty());
    }

    /** A route that has its answer when it returns. */
    public static Route of(String method, String path, String summary, Function<Call, Reply> answer) {
        return new Route(method, path, summary, answer.andThen(CompletableFuture::completedFuture));
    }

    @Internal
    public Route withScope(Token.Scope needed) {
        return new Route(method, path, summary, answer, Optional.of(needed));
    }
}
