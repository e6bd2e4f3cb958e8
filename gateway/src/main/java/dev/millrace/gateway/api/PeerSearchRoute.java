package dev.millrace.gateway.api;

import com.fasterxml.jackson.databind.node.TextNode;
import dev.millrace.gateway.PeerSearchRequests;
import dev.millrace.gateway.Services;
import dev.millrace.schemas.filter.Filter;
import dev.millrace.sync.search.FederatedSearch;
import dev.millrace.sync.search.MergedHits;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.function.BiFunction;

/** Answers an HTTP search with {@code scope:peers}. No worker waits for the peers. */
record PeerSearchRoute(Services services) {

    boolean isRequestedBy(Filter filter) {
        return new PeerSearchRequests(services).isRequestedBy(List.of(filter));
    }

    /** {@code reply} is given the results, and a callback to run when it has read them. */
    CompletableFuture<Reply> search(Call call, Filter filter, BiFunction<MergedHits, Runnable, Reply> reply) {
        List<Filter> admitted = services.access().admit(List.of(filter), call.keys());
        FederatedSearch federatedSearch = new PeerSearchRequests(services).start(admitted, call.keys(), call.caller());
        return federatedSearch
                .ready()
                .thenApplyAsync(
                        ready -> {
                            try (federatedSearch) {
                                return View.streaming(services, call, view -> {
                                    MergedHits merged = view.merge(federatedSearch, filter);
                                    return reply.apply(merged, view.keepOnly(merged.hits()));
                                });
                            }
                        },
                        call.caller().readExecutor(services.workers()));
    }

    /** The envelope's fields that say whether the results are partial. */
    static String partialFields(Optional<String> whyPartial) {
        return whyPartial
                .map(reason -> "\"partial\":true,\"notice\":" + TextNode.valueOf("partial: " + reason))
                .orElse("\"partial\":false");
    }
}
