package dev.millrace.gateway.api;

import com.fasterxml.jackson.databind.node.TextNode;
import dev.millrace.gateway.PeerInquiries;
import dev.millrace.gateway.Services;
import dev.millrace.schemas.filter.Filter;
import dev.millrace.sync.search.Inquiry;
import dev.millrace.sync.search.Merged;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.function.BiFunction;

/** Answers an HTTP search with {@code scope:peers}. No worker waits for the peers. */
record PeerResults(Services services) {

    boolean areAskedBy(Filter filter) {
        return new PeerInquiries(services).areAskedBy(List.of(filter));
    }

    /** {@code reply} is given the results, and what to run when it has read them. */
    CompletableFuture<Reply> search(Call call, Filter filter, BiFunction<Merged, Runnable, Reply> reply) {
        List<Filter> admitted = services.access().admit(List.of(filter), call.keys());
        Inquiry inquiry = new PeerInquiries(services).start(admitted, call.keys(), call.caller());
        return inquiry.ready()
                .thenApplyAsync(
                        ready -> {
                            try (inquiry) {
                                return View.streaming(services, call, view -> {
                                    Merged merged = view.merge(inquiry, filter);
                                    return reply.apply(merged, view.keepOnly(merged.hits()));
                                });
                            }
                        },
                        call.caller().reader(services.workers()));
    }

    /** The fields of an envelope that say whether the answer is whole. */
    static String completeness(Optional<String> whyPartial) {
        return whyPartial
                .map(reason -> "\"partial\":true,\"notice\":" + TextNode.valueOf("partial: " + reason))
                .orElse("\"partial\":false");
    }
}
