package dev.millrace.gateway.api;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.millrace.gateway.Services;
import dev.millrace.schemas.event.Json;
import dev.millrace.schemas.event.JsonWriter;
import dev.millrace.schemas.event.Outcome;
import dev.millrace.schemas.event.Refused;
import dev.millrace.schemas.event.Verdict;
import dev.millrace.schemas.filter.Filter;
import dev.millrace.schemas.filter.FilterJson;
import dev.millrace.schemas.log.Entry;
import dev.millrace.schemas.node.EventStore;
import dev.millrace.schemas.node.Snapshot;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Iterator;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;

/**
 * A subscription as server-sent events: stored matches oldest first, {@code eose}, then live ones. One worker at a time
 * owns it.
 */
final class EventStream implements Body {
    private static final int HEARTBEAT_SECONDS = 15;

    /** Proxies drop silent connections, and only a write finds out that a client has gone. */
    private static final String HEARTBEAT = ":\n\n";

    private final Services services;
    private final Call call;
    private final EventStore.Subscription subscription;
    private final Backlog backlog;
    private final Bookmark bookmark;
    private final HitList stored;
    private boolean live;

    private EventStream(
            Services services,
            Call call,
            EventStore.Subscription subscription,
            Backlog backlog,
            Filter filter,
            Optional<Bookmark> resumed) {
        this.services = services;
        this.call = call;
        this.subscription = subscription;
        this.backlog = backlog;
        Iterator<Snapshot.Hit> matches = subscription
                .snapshot()
                .scan(
                        filter.withSince(Math.max(
                                filter.since(), resumed.map(Bookmark::since).orElse(0L))),
                        backlog.visibility());
        List<Snapshot.Hit> hits = new ArrayList<>();
        while (hits.size() < filter.limit().orElseThrow() && matches.hasNext()) {
            hits.add(matches.next());
        }
        Collections.reverse(hits);
        boolean more = matches.hasNext();
        long oldest = hits.isEmpty() ? now() : Math.min(hits.get(0).createdAt(), now());
        bookmark = resumed.orElseGet(() -> new Bookmark(more ? oldest : 0));
        hits.removeIf(hit -> bookmark.has(hit.createdAt(), hit.id()));
        stored = new HitList(
                more && resumed.isPresent() ? problem("gap", "more was missed than a stream replays") : "",
                hits,
                hit -> message(hit.createdAt(), hit.id(), hit.json()),
                () -> ("event: eose\nid: " + bookmark + "\ndata: {}\n\n").getBytes(UTF_8),
                subscription.snapshot()::close);
    }

    static Reply open(Services services, Call call) {
        Filter asked = call.text("filter").isEmpty()
                ? Filter.ALL
                : FilterJson.parse(
                        call.text("filter").getBytes(UTF_8), services.limits().maxFilterValues());
        Optional<Bookmark> resumed = Optional.of(call.header("Last-Event-ID"))
                .filter(id -> !id.isEmpty())
                .map(Bookmark::parse);
        List<Filter> filters = services.access()
                .admit(List.of(resumed.isPresent() ? asked.withLimit(Integer.MAX_VALUE) : asked), call.keys());
        Backlog backlog = new Backlog(
                services.access().viewer(call.keys()), services.limits().maxBacklogBytes());
        call.caller().connect();
        try {
            return open(services, call, filters, backlog, resumed);
        } catch (RuntimeException e) {
            call.caller().disconnect();
            throw e;
        }
    }

    private static Reply open(
            Services services, Call call, List<Filter> filters, Backlog backlog, Optional<Bookmark> resumed) {
        EventStore.Subscription subscription = services.store().subscribe(filters, backlog);
        try {
            Body stream = new EventStream(services, call, subscription, backlog, filters.get(0), resumed);
            return Reply.of(200, "text/event-stream; charset=utf-8", stream)
                    .with("Cache-Control", "no-store")
                    .with("X-Accel-Buffering", "no");
        } catch (RuntimeException e) {
            subscription.cancel();
            subscription.snapshot().close();
            throw e;
        }
    }

    @Override
    public CompletableFuture<Piece> next() {
        if (live) {
            return backlog.whenReady()
                    .completeOnTimeout(null, HEARTBEAT_SECONDS, TimeUnit.SECONDS)
                    .thenApplyAsync(ready -> format(backlog.take()), services.workers());
        }
        return stored.next().thenApply(piece -> {
            live = piece.last();
            return new Piece(piece.bytes(), false);
        });
    }

    @Override
    public void close() {
        call.caller().disconnect();
        subscription.cancel();
        stored.close();
    }

    private Piece format(Backlog.Batch batch) {
        try {
            services.control().state().permissions().checkAddress(call.caller().address());
            services.access().checkRead(call.keys());
        } catch (Refused e) {
            return new Piece(problem("closed", e.verdict()).getBytes(UTF_8), true);
        }
        JsonWriter piece = new JsonWriter(1024).raw(batch.events().isEmpty() ? HEARTBEAT : "");
        for (Entry.Accepted event : batch.events()) {
            piece.raw(message(event.createdAt(), event.id(), event.json()));
        }
        if (batch.overflowed()) {
            piece.raw(problem("closed", "the stream was read too slowly; connect again to resume"));
        }
        return new Piece(piece.toBytes(), batch.overflowed());
    }

    /** Served JSON has its line breaks escaped, so an event is one line and cannot forge a field. */
    private byte[] message(long createdAt, String id, byte[] json) {
        bookmark.add(createdAt, id, now());
        return new JsonWriter(json.length + 512)
                .raw("id: " + bookmark + "\ndata: ")
                .raw(json)
                .raw("\n\n")
                .toBytes();
    }

    private static String problem(String type, String reason) {
        return problem(type, Outcome.ERROR.because(reason));
    }

    private static String problem(String type, Verdict verdict) {
        return "event: " + type + "\ndata: " + Json.object().put("error", verdict.message()) + "\n\n";
    }

    private static long now() {
        return Instant.now().getEpochSecond();
    }
}
