package dev.millrace.ops.client;

import java.io.IOException;
import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CompletionException;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.function.BiConsumer;

/** Runs a job for several relays in parallel, so that an unresponsive relay delays no other. */
final class ParallelRelays {
    interface Job<T> {
        T run(String url) throws IOException, InterruptedException;
    }

    private ParallelRelays() {}

    /** The results of the jobs that succeeded, in the order of the URLs. Failures are reported as they happen. */
    static <T> Map<String, T> run(Collection<String> urls, Job<T> job, BiConsumer<String, String> failures) {
        ExecutorService executor = Executors.newCachedThreadPool();
        Map<String, Future<Optional<T>>> futures = new LinkedHashMap<>();
        for (String url : new LinkedHashSet<>(urls)) {
            futures.put(url, executor.submit(() -> {
                try {
                    return Optional.of(job.run(url));
                } catch (IOException e) {
                    failures.accept(url, String.valueOf(e.getMessage()));
                    return Optional.empty();
                }
            }));
        }
        Map<String, T> results = new LinkedHashMap<>();
        try {
            for (Map.Entry<String, Future<Optional<T>>> result : futures.entrySet()) {
                result.getValue().get().ifPresent(value -> results.put(result.getKey(), value));
            }
        } catch (InterruptedException e) {
            Thread.currentThread().interrupt();
        } catch (ExecutionException e) {
            throw new CompletionException(e.getCause());
        } finally {
            executor.shutdownNow();
        }
        return results;
    }
}
