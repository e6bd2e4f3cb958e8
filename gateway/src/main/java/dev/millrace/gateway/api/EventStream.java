package dev.millrace.gateway.api;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.millrace.gateway.Services;
import dev.millrace.schemas.access.Token;
import dev.millrace.schemas.event.Json;
import dev.millrace.schemas.event.JsonWriter;
import dev.millrace.schemas.event.Outcome;
import dev.millrace.schemas.event.Refused;
import dev.millrace.schemas.event.Verdict;
import dev.millrace.schemas.filter.Filter;
import dev.millrace.schemas.filter.FilterJson;
import dev.millrace.schemas.filter.FilterSize;
import dev.millrace.schemas.log.Place;
import dev.millrace.schemas.node.EventStore;
import dev.millrace.schemas.node.MemoryBudget;
import dev.millrace.schemas.node.Snapshot;
import java.time.Instant;
import java.util.Collections;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/**
 * A subscription as server-sent events: stored matches as they arrived, {@code eose}, then live ones. One worker at a time
 * owns it.
 */
final class EventStream implements Body {
    private static final int HEARTBEAT_SECONDS = 15;

    /** Proxies drop silent connections, and only a write finds out that a client has gone. */
    private static final String HEARTBEAT = ":\n\n";

    /** The exchange, which lasts as long as the stream. */
    private static final int STREAM_BYTES = 4 << 10;

    private final Services services;
    private final Call call;
    private final EventStore.Subscription subscription;
    private final Filter filter;
    private final Backlog backlog;
    private final TokenStreams tokenStreams;
    private final Bookmark bookmark;
    private final MemoryBudget.Reservation filterBytes;
    /** Null once all are sent, since the hits would otherwise be held for as long as the stream is open. */
    private volatile @Nullable HitList stored;

    private EventStream(
            Services services,
            Call call,
            EventStore.Subscription subscription,
            Backlog backlog,
            TokenStreams tokenStreams,
            Filter filter,
            String lastId) {
        this.tokenStreams = tokenStreams;
        this.services = services;
        this.call = call;
        this.subscription = subscription;
        this.backlog = backlog;
        this.filter = filter;
        Snapshot snapshot = subscription.snapshot();
        snapshot.chargeTo(call.caller().memory());
        List<Long> reached = snapshot.sequences();
        boolean resumed = !lastId.isEmpty();
        bookmark = resumed ? Bookmark.parse(lastId, reached.size()) : new Bookmark(reached);
        List<Long> seen = resumed ? bookmark.sequences() : Collections.nCopies(reached.size(), 0L);
        Snapshot.Page page = snapshot.arrivedAfter(seen, filter, backlog.visibility());
        page.hits().forEach(hit -> bookmark.expect(hit.place()));
        List<Snapshot.Hit> hits = Bookmark.inOrder(page.hits());
        snapshot.keepOnly(hits);
        filterBytes = call.caller().memory().reserve(STREAM_BYTES + FilterSize.of(filter));
        stored = new HitList(
                page.more() && resumed ? problem("gap", "more was missed than a stream replays") : "",
                hits.size(),
                index -> message(hits.get(index).place(), hits.get(index).json()),
                () -> endOfStored(reached),
                snapshot::close);
        call.token().ifPresent(token -> tokenStreams.add(backlog, token));
    }

    static Reply open(Services services, Call call, TokenStreams tokenStreams) {
        Filter asked = call.text("filter").isEmpty()
                ? Filter.ALL
                : FilterJson.parse(
                        call.text("filter").getBytes(UTF_8), services.limits().maxFilterValues());
        String lastId = call.header("Last-Event-ID");
        List<Filter> filters = services.access()
                .admit(List.of(lastId.isEmpty() ? asked : asked.withLimit(Integer.MAX_VALUE)), call.keys());
        Backlog backlog = new Backlog(services, call);
        call.caller().connect();
        try {
            return open(services, call, filters, backlog, tokenStreams, lastId);
        } catch (RuntimeException e) {
            call.caller().disconnect();
            throw e;
        }
    }

    private static Reply open(
            Services services,
            Call call,
            List<Filter> filters,
            Backlog backlog,
            TokenStreams tokenStreams,
            String lastId) {
        EventStore.Subscription subscription = services.store().subscribe(filters, backlog);
        try {
            Body stream = new EventStream(services, call, subscription, backlog, tokenStreams, filters.get(0), lastId);
            return Reply.of(200, "text/event-stream; charset=utf-8", stream)
                    .with("Cache-Control", "no-store")
                    .with("X-Accel-Buffering", "no");
        } catch (RuntimeException e) {
            subscription.cancel();
            subscription.snapshot().close();
            backlog.close();
            throw e;
        }
    }

    @Override
    public CompletableFuture<Piece> next() {
        long now = Instant.now().getEpochSecond();
        if (call.token()
                .filter(token -> !token.holds(services.control().state(), now))
                .isPresent()) {
            return CompletableFuture.completedFuture(
                    new Piece(problem("closed", Token.ENDED).getBytes(UTF_8), true));
        }
        HitList unsent = stored;
        if (unsent == null) {
            return backlog.whenReady()
                    .completeOnTimeout(null, HEARTBEAT_SECONDS, TimeUnit.SECONDS)
                    .thenApplyAsync(ready -> format(backlog.take()), services.workers());
        }
        return unsent.next().thenApply(piece -> {
            stored = piece.last() ? null : unsent;
            return new Piece(piece.bytes(), false);
        });
    }

    @Override
    public void close() {
        tokenStreams.remove(backlog);
        call.caller().disconnect();
        subscription.cancel();
        backlog.close();
        filterBytes.close();
        HitList unsent = stored;
        if (unsent != null) {
            unsent.close();
        }
    }

    private Piece format(Backlog.Batch batch) {
        try {
            services.control().state().permissions().checkAddress(call.caller().address());
            services.access().checkRead(List.of(filter), call.keys());
        } catch (Refused e) {
            return new Piece(problem("closed", e.verdict()).getBytes(UTF_8), true);
        }
        JsonWriter piece = new JsonWriter(1024).raw(batch.events().isEmpty() ? HEARTBEAT : "");
        for (Backlog.Waiting event : batch.events()) {
            if (!bookmark.has(event.place())) {
                piece.raw(message(event.place(), event.json()));
            }
        }
        batch.end().ifPresent(verdict -> piece.raw(problem("closed", verdict)));
        return new Piece(piece.toBytes(), batch.end().isPresent());
    }

    /** Served JSON has its line breaks escaped, so an event is one line and cannot forge a field. */
    private byte[] message(Place place, byte[] json) {
        bookmark.pass(place);
        return new JsonWriter(json.length + 512)
                .raw("id: " + bookmark + "\ndata: ")
                .raw(json)
                .raw("\n\n")
                .toBytes();
    }

    private byte[] endOfStored(List<Long> reached) {
        bookmark.passAll(reached);
        return ("event: eose\nid: " + bookmark + "\ndata: {}\n\n").getBytes(UTF_8);
    }

    private static String problem(String type, String reason) {
        return problem(type, Outcome.ERROR.because(reason));
    }

    private static String problem(String type, Verdict verdict) {
        return "event: " + type + "\ndata: " + Json.object().put("error", verdict.message()) + "\n\n";
    }
}
