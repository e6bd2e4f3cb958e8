package dev.millrace.gateway.api;

import java.util.concurrent.CompletableFuture;
import java.util.function.Function;

/**
 * One thing that HTTP can ask for.
 *
 * @param path at most one of its segments is a variable, in braces
 * @param answer runs on a worker, and may read the disk or throw {@link Refused}; it does not wait for the pipeline
 */
public record Route(String method, String path, String summary, Function<Call, CompletableFuture<Reply>> answer) {

    /** A route that has its answer when it returns. */
    public static Route of(String method, String path, String summary, Function<Call, Reply> answer) {
        return new Route(method, path, summary, answer.andThen(CompletableFuture::completedFuture));
    }
}
