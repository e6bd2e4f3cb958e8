package dev.millrace.gateway.session;

import dev.millrace.gateway.Assertions;
import dev.millrace.gateway.PeerInquiries;
import dev.millrace.gateway.ReadPlan;
import dev.millrace.gateway.Services;
import dev.millrace.gateway.socket.Frame;
import dev.millrace.gateway.socket.LiveFrame;
import dev.millrace.schemas.event.Refused;
import dev.millrace.schemas.event.Verdict;
import dev.millrace.schemas.filter.Filter;
import dev.millrace.schemas.filter.Visibility;
import dev.millrace.schemas.node.EventStore;
import dev.millrace.schemas.node.Snapshot;
import dev.millrace.sync.search.Inquiry;
import dev.millrace.sync.search.Merged;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/**
 * One REQ. As a job it sends the stored events, holding live ones back; after the EOSE it sends those as they come.
 * Everything is sent under its lock, so nothing follows its end.
 */
final class Subscription implements Jobs.Job, EventStore.MeteredSubscriber {
    private record Held(String eventId, LiveFrame frame) {}

    private final String id;
    private final byte[] head;
    private final Client client;
    private final Services services;

    /** The job's. */
    private @Nullable StoredEvents stored;

    /** The job's: whether the stored events were read before any AUTH. */
    private boolean anonymous;

    // Guarded by this. Once it has ended it holds none of these, though its connection may keep it for long.
    private @Nullable Filters filters;
    private EventStore.@Nullable Subscription feed;
    private @Nullable List<Held> heldBack = new ArrayList<>();
    private @Nullable Inquiry inquiry;
    private PeerHits peerHits = PeerHits.NONE;

    /** Takes the filters over. */
    Subscription(String id, Filters filters, Client client, Services services) {
        this.id = id;
        this.head = Messages.eventHead(id);
        this.filters = filters;
        this.client = client;
        this.services = services;
    }

    @Override
    public Jobs.Step step() {
        stored = stored == null ? begin() : stored;
        if (stored == null || hasEnded()) {
            return Jobs.Step.FINISHED;
        }
        List<Frame> frames = stored.nextFrames(head);
        if (frames.isEmpty() && !stored.isDone()) {
            return Jobs.Step.NO_ROOM;
        }
        send(frames, stored);
        return stored.isDone() ? Jobs.Step.FINISHED : Jobs.Step.UNFINISHED;
    }

    @Override
    public synchronized void fail(Verdict verdict) {
        if (!hasEnded()) {
            end();
            client.answers.closed(id, verdict);
        }
    }

    @Override
    public void release() {
        if (stored != null) {
            stored.close();
            stored = null;
        }
    }

    @Override
    public Visibility visibility() {
        return client.visibility();
    }

    @Override
    public Object owner() {
        return client.memory().owner();
    }

    @Override
    public synchronized void accept(EventStore.Live event) {
        if (hasEnded()
                || client.sent(event)
                || peerHits.ids().contains(event.stored().id())
                || client.dropIfTooFarBehind()) {
            return;
        }
        LiveFrame frame = new LiveFrame(
                Messages.event(head, event.stored().json()), services.throttle().shared(event));
        if (heldBack == null) {
            client.socket.send(frame);
        } else {
            heldBack.add(new Held(event.stored().id(), frame));
            client.hold(frame);
        }
    }

    /** For a worker, before the first step. {@code then} must not block. Throws {@link Refused}. */
    void askPeers(Runnable then) {
        ReadPlan plan = plan();
        if (plan != null) {
            List<Filter> asked =
                    queries(plan).stream().map(Snapshot.Query::filter).toList();
            Inquiry started = new PeerInquiries(services).start(asked, client.keys(), client.caller);
            keep(started);
            CompletableFuture<Void> unused = started.ready().thenRun(then);
        }
    }

    synchronized boolean asksOnlyForReplies() {
        return filters != null
                && services.access().asksOnlyForReplies(filters.plan().filters(), client.keys());
    }

    synchronized boolean hasEnded() {
        return filters == null;
    }

    synchronized void end() {
        takeHeldBack().forEach(held -> client.letGo(held.frame()));
        peerHits = PeerHits.NONE;
        closeInquiry();
        if (feed != null) {
            feed.cancel();
            feed = null;
        }
        if (filters != null) {
            filters.close();
            filters = null;
        }
    }

    /** Null if it has ended. */
    private @Nullable StoredEvents begin() {
        ReadPlan plan = plan();
        if (plan == null) {
            return null;
        }
        List<Snapshot.Query> queries = queries(plan);
        EventStore.Subscription opened = services.store().subscribe(plan.filters(), this);
        Snapshot snapshot = opened.snapshot();
        try {
            if (!follow(opened)) {
                snapshot.close();
                return null;
            }
            snapshot.chargeTo(client.memory());
            return new StoredEvents(snapshot, find(snapshot, queries), client.memory());
        } catch (RuntimeException e) {
            snapshot.close();
            throw e;
        }
    }

    private synchronized @Nullable ReadPlan plan() {
        return filters == null ? null : filters.plan();
    }

    private List<Snapshot.Query> queries(ReadPlan plan) {
        anonymous = client.keys().isEmpty(); // An AUTH that followed the REQ closely may have been read by now.
        return anonymous ? plan.publicQueries() : plan.queries();
    }

    private Snapshot.Page find(Snapshot snapshot, List<Snapshot.Query> queries) {
        Inquiry asked;
        synchronized (this) {
            asked = inquiry;
        }
        if (asked == null) {
            return Assertions.page(snapshot, queries, visibility(), services.control());
        }
        Merged merged = asked.merge(snapshot, queries, visibility());
        synchronized (this) {
            peerHits = filters == null ? PeerHits.NONE : PeerHits.of(merged, filters.reservation());
        }
        return new Snapshot.Page(merged.hits(), merged.more());
    }

    private synchronized void keep(Inquiry started) {
        inquiry = started;
        if (hasEnded()) {
            closeInquiry();
        }
    }

    private synchronized void closeInquiry() {
        if (inquiry != null) {
            inquiry.close();
            inquiry = null;
        }
    }

    private synchronized boolean follow(EventStore.Subscription opened) {
        if (hasEnded()) {
            opened.cancel();
        } else {
            feed = opened;
        }
        return !hasEnded();
    }

    private synchronized void send(List<Frame> frames, StoredEvents from) {
        if (filters == null) {
            return;
        }
        ReadPlan plan = filters.plan();
        if (!from.isDone()) {
            client.socket.send(frames);
        } else if (anonymous && plan.refusal().isPresent() && !client.answers.isPlain()) {
            client.socket.send(frames);
            fail(plan.refusal().get());
        } else {
            frames.addAll(ending(from.hasMoreBeyondTheLimit()));
            client.answers.finish(frames, plan.withholds());
            sendHeldBack();
            closeInquiry();
        }
    }

    private List<Frame> ending(boolean more) {
        return peerHits.whyPartial()
                .map(reason -> client.answers.endOfPartial(id, more, reason))
                .orElseGet(() -> List.of(client.answers.endOfStored(id, more)));
    }

    private void sendHeldBack() {
        for (Held held : takeHeldBack()) {
            if (!peerHits.ids().contains(held.eventId())) {
                client.socket.send(held.frame());
            }
            client.letGo(held.frame());
        }
    }

    private List<Held> takeHeldBack() {
        List<Held> frames = heldBack == null ? List.of() : heldBack;
        heldBack = null;
        return frames;
    }
}
