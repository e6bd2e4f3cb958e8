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
 * A subscription as server-sent events: stored matches in arrival order, {@code eose}, then live ones. One worker at a
 * time owns it.
 */
final class EventStream implements Body {
    private static final int HEARTBEAT_SECONDS = 15;

    /** Proxies drop idle connections, and only a write detects that a client has gone. */
    private static final String HEARTBEAT = ":\n\n";

    /** The memory charged for the HTTP exchange, which lasts as long as the stream. */
    private static final int STREAM_BYTES = 4 << 10;

    private final Services services;
    private final Call call;
    private final EventStore.Subscription subscription;
    private final Filter filter;
    private final StreamQueue queue;
    private final TokenStreams tokenStreams;
    private final StreamPosition position;
    private final MemoryBudget.Reservation filterBytes;
    /** Null once all are sent, so that the hits do not stay in memory while the stream is open. */
    private volatile @Nullable EventListBody stored;

    private EventStream(
            Services services,
            Call call,
            EventStore.Subscription subscription,
            StreamQueue queue,
            TokenStreams tokenStreams,
            Filter filter,
            String lastId) {
        this.tokenStreams = tokenStreams;
        this.services = services;
        this.call = call;
        this.subscription = subscription;
        this.queue = queue;
        this.filter = filter;
        Snapshot snapshot = subscription.snapshot();
        snapshot.chargeTo(call.caller().memory());
        List<Long> snapshotSequences = snapshot.sequences();
        boolean resumed = !lastId.isEmpty();
        position = resumed
                ? StreamPosition.parse(lastId, snapshotSequences.size())
                : new StreamPosition(snapshotSequences);
        List<Long> startSequences = resumed ? position.sequences() : Collections.nCopies(snapshotSequences.size(), 0L);
        Snapshot.Page page = snapshot.arrivedAfter(startSequences, filter, queue.visibility());
        page.hits().forEach(hit -> position.rewindBefore(hit.place()));
        List<Snapshot.Hit> hits = StreamPosition.inOrder(page.hits());
        snapshot.keepOnly(hits);
        filterBytes = call.caller().memory().reserve(STREAM_BYTES + FilterSize.of(filter));
        stored = new EventListBody(
                page.more() && resumed ? errorEvent("gap", "more was missed than a stream replays") : "",
                hits.size(),
                index -> message(hits.get(index).place(), hits.get(index).json()),
                () -> endOfStored(snapshotSequences),
                snapshot::close);
        call.token().ifPresent(token -> tokenStreams.add(queue, token));
    }

    static Reply open(Services services, Call call, TokenStreams tokenStreams) {
        Filter requested = call.text("filter").isEmpty()
                ? Filter.ALL
                : FilterJson.parse(
                        call.text("filter").getBytes(UTF_8), services.limits().maxFilterValues());
        String lastId = call.header("Last-Event-ID");
        List<Filter> filters = services.access()
                .admit(List.of(lastId.isEmpty() ? requested : requested.withLimit(Integer.MAX_VALUE)), call.keys());
        StreamQueue queue = new StreamQueue(services, call);
        call.caller().connect();
        try {
            return open(services, call, filters, queue, tokenStreams, lastId);
        } catch (RuntimeException e) {
            call.caller().disconnect();
            throw e;
        }
    }

    private static Reply open(
            Services services,
            Call call,
            List<Filter> filters,
            StreamQueue queue,
            TokenStreams tokenStreams,
            String lastId) {
        EventStore.Subscription subscription = services.store().subscribe(filters, queue);
        try {
            Body stream = new EventStream(services, call, subscription, queue, tokenStreams, filters.get(0), lastId);
            return Reply.of(200, "text/event-stream; charset=utf-8", stream)
                    .with("Cache-Control", "no-store")
                    .with("X-Accel-Buffering", "no");
        } catch (RuntimeException e) {
            subscription.cancel();
            subscription.snapshot().close();
            queue.close();
            throw e;
        }
    }

    @Override
    public CompletableFuture<Piece> next() {
        long now = Instant.now().getEpochSecond();
        if (call.token()
                .filter(token -> !token.isValid(services.control().state(), now))
                .isPresent()) {
            return CompletableFuture.completedFuture(
                    new Piece(errorEvent("closed", Token.INVALID_TOKEN).getBytes(UTF_8), true));
        }
        EventListBody unsent = stored;
        if (unsent == null) {
            return queue.whenReady()
                    .completeOnTimeout(null, HEARTBEAT_SECONDS, TimeUnit.SECONDS)
                    .thenApplyAsync(ready -> format(queue.take()), services.workers());
        }
        return unsent.next().thenApply(piece -> {
            stored = piece.last() ? null : unsent;
            return new Piece(piece.bytes(), false);
        });
    }

    @Override
    public void close() {
        tokenStreams.remove(queue);
        call.caller().disconnect();
        subscription.cancel();
        queue.close();
        filterBytes.close();
        EventListBody unsent = stored;
        if (unsent != null) {
            unsent.close();
        }
    }

    private Piece format(StreamQueue.Batch batch) {
        try {
            services.control().state().permissions().checkAddress(call.caller().address());
            services.access().checkRead(List.of(filter), call.keys());
        } catch (Refused e) {
            return new Piece(errorEvent("closed", e.verdict()).getBytes(UTF_8), true);
        }
        JsonWriter piece = new JsonWriter(1024).raw(batch.events().isEmpty() ? HEARTBEAT : "");
        for (StreamQueue.QueuedEvent event : batch.events()) {
            if (!position.isDelivered(event.place())) {
                piece.raw(message(event.place(), event.json()));
            }
        }
        batch.endReason().ifPresent(verdict -> piece.raw(errorEvent("closed", verdict)));
        return new Piece(piece.toBytes(), batch.endReason().isPresent());
    }

    /** Served JSON has its line breaks escaped, so an event is one line and cannot forge a field. */
    private byte[] message(Place place, byte[] json) {
        position.advanceTo(place);
        return new JsonWriter(json.length + 512)
                .raw("id: " + position + "\ndata: ")
                .raw(json)
                .raw("\n\n")
                .toBytes();
    }

    private byte[] endOfStored(List<Long> snapshotSequences) {
        position.advanceAllTo(snapshotSequences);
        return ("event: eose\nid: " + position + "\ndata: {}\n\n").getBytes(UTF_8);
    }

    private static String errorEvent(String type, String reason) {
        return errorEvent(type, Outcome.ERROR.because(reason));
    }

    private static String errorEvent(String type, Verdict verdict) {
        return "event: " + type + "\ndata: " + Json.object().put("error", verdict.message()) + "\n\n";
    }
}
