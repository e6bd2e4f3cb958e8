package dev.millrace.gateway.api;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.fasterxml.jackson.databind.node.TextNode;
import com.fasterxml.jackson.databind.util.RawValue;
import dev.millrace.gateway.Services;
import dev.millrace.schemas.event.EventJson;
import dev.millrace.schemas.event.Json;
import dev.millrace.schemas.event.JsonWriter;
import dev.millrace.schemas.event.Nip19;
import dev.millrace.schemas.event.Refused;
import dev.millrace.schemas.filter.Filter;
import dev.millrace.schemas.filter.FilterJson;
import dev.millrace.schemas.node.Snapshot;
import dev.millrace.sync.search.MergedHits;
import dev.millrace.sync.search.PeerHit;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.function.IntFunction;
import java.util.stream.Collectors;

/** Lists, filters and searches stored events. */
record QueryRoutes(Services services) {
    private static final int MAX_LIMIT = 100;
    private static final long DEFAULT_SEARCH_LIMIT = 20;

    Reply between(Call call) {
        return list(
                call,
                Filter.ALL
                        .withSince(required(call, "since"))
                        .withUntil(required(call, "until"))
                        .withLimit(clampToInt(required(call, "limit"))));
    }

    CompletableFuture<Reply> filter(Call call) {
        Filter filter = FilterJson.parse(call.body(), services.limits().maxFilterValues());
        if (filter.limit().orElse(Integer.MAX_VALUE) > MAX_LIMIT) {
            throw Refused.invalid("the filter needs a limit of at most " + MAX_LIMIT);
        }
        PeerSearchRoute peers = new PeerSearchRoute(services);
        return peers.isRequestedBy(filter)
                ? peers.search(
                        call,
                        filter,
                        (merged, release) -> listReply(
                                merged.results().size(),
                                index -> merged.results().get(index).hit().json(),
                                trailingFields(merged),
                                release))
                : CompletableFuture.completedFuture(list(call, filter));
    }

    /**
     * A federated search has only one page: the peers' hits are not stored, so a cursor could not resume among them.
     */
    CompletableFuture<Reply> search(Call call) {
        Filter filter = searchFilter(call);
        PeerSearchRoute peers = new PeerSearchRoute(services);
        if (!peers.isRequestedBy(filter)) {
            return CompletableFuture.completedFuture(searchLocally(call, filter, ""));
        }
        if (!call.text("cursor").isEmpty()) {
            String partial =
                    PeerSearchRoute.partialFields(Optional.of("a search with a cursor does not ask the peers"));
            return CompletableFuture.completedFuture(searchLocally(call, filter, "," + partial));
        }
        return peers.search(
                call,
                filter,
                (merged, release) -> listReply(
                        merged.results().size(),
                        index -> searchResultJson(merged.results().get(index)),
                        "\"next\":null" + remarkFields(merged.remarks()) + "," + trailingFields(merged),
                        release));
    }

    private static String trailingFields(MergedHits merged) {
        return "\"more\":" + merged.more() + "," + PeerSearchRoute.partialFields(merged.partialReason());
    }

    private static String remarkFields(Snapshot.Remarks remarks) {
        return ",\"ignored\":" + texts(remarks.ignored()) + ",\"notes\":" + texts(remarks.notes());
    }

    private static ArrayNode texts(List<String> texts) {
        return Json.array().addAll(texts.stream().map(TextNode::valueOf).toList());
    }

    private Reply searchLocally(Call call, Filter filter, String moreFields) {
        return View.streaming(services, call, view -> {
            Snapshot.RankedPage page = view.rank(filter, call.text("cursor"));
            List<Snapshot.RankedHit> results = page.results();
            String next = page.next().map(cursor -> '"' + cursor + '"').orElse("null");
            Optional<String> respelled =
                    results.isEmpty() && call.text("cursor").isEmpty() ? view.respell(filter) : Optional.empty();
            String suggestion = respelled
                    .map(search -> ",\"suggestion\":" + TextNode.valueOf(search))
                    .orElse("");
            return listReply(
                    results.size(),
                    index -> searchResultJson(results.get(index)),
                    "\"next\":" + next + remarkFields(page.remarks()) + suggestion + moreFields,
                    view.keepOnly(results.stream().map(Snapshot.RankedHit::hit).toList()));
        });
    }

    private Filter searchFilter(Call call) {
        if (call.search().isEmpty()) {
            throw Refused.invalid("q is missing: give the words to search for");
        }
        long limit = call.number("limit").orElse(DEFAULT_SEARCH_LIMIT);
        if (limit < 1 || limit > MAX_LIMIT) {
            throw Refused.invalid("limit must be from 1 to " + MAX_LIMIT);
        }
        Filter filter = Filter.ALL
                .withSearch(call.search())
                .withSince(call.number("since").orElse(Filter.ALL.since()))
                .withUntil(call.number("until").orElse(Filter.ALL.until()))
                .withLimit((int) limit);
        List<Integer> kinds = call.list("kinds").stream()
                .map(kind -> clampToInt(Call.number("each of kinds", kind)))
                .toList();
        List<String> authors = call.list("authors").stream().map(Nip19::pubkey).toList();
        if (kinds.size() + authors.size() > services.limits().maxFilterValues()) {
            throw Refused.invalid(
                    "a search may name at most " + services.limits().maxFilterValues() + " values");
        }
        filter = kinds.isEmpty() ? filter : filter.withKinds(kinds);
        return authors.isEmpty() ? filter : filter.withAuthors(authors);
    }

    /** The snippet stays plain text, so no client can mistake an author's words for markup. */
    private static byte[] searchResultJson(Snapshot.RankedHit found) {
        byte[] json = found.hit().json();
        List<Snapshot.Fragment> snippet = found.snippet().apply(EventJson.parse(json));
        ObjectNode result = Json.object()
                .putRawValue("event", new RawValue(new String(json, UTF_8)))
                .put("score", found.score());
        if (found.hit() instanceof PeerHit) {
            result.put("from_peer", true);
        }
        result.put("snippet", snippet.stream().map(Snapshot.Fragment::text).collect(Collectors.joining()));
        ArrayNode highlights = result.putArray("highlights");
        int start = 0;
        for (Snapshot.Fragment fragment : snippet) {
            int end = start + fragment.text().length();
            if (fragment.matched()) {
                highlights.addArray().add(start).add(end);
            }
            start = end;
        }
        return result.toString().getBytes(UTF_8);
    }

    private Reply list(Call call, Filter filter) {
        return View.streaming(services, call, view -> {
            Snapshot.Page page = view.query(List.of(filter));
            return listReply(
                    page.hits().size(),
                    index -> page.hits().get(index).json(),
                    "\"more\":" + page.more(),
                    view.keepOnly(page.hits()));
        });
    }

    /** An envelope whose {@code data} is a list, with more fields after it. */
    private static Reply listReply(int count, IntFunction<byte[]> element, String fields, Runnable release) {
        return Reply.of(
                200,
                Reply.JSON,
                new EventListBody(
                        "{\"data\":[",
                        count,
                        index -> new JsonWriter(1024)
                                .raw(index == 0 ? "" : ",")
                                .raw(element.apply(index))
                                .toBytes(),
                        () -> ("]," + fields + "}").getBytes(UTF_8),
                        release));
    }

    private static long required(Call call, String name) {
        return call.number(name).orElseThrow(() -> Refused.invalid(name + " is missing: give since, until and limit"));
    }

    private static int clampToInt(long number) {
        return (int) Math.min(number, Integer.MAX_VALUE);
    }
}
