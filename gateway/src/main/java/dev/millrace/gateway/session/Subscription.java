package dev.millrace.gateway.session;

import dev.millrace.gateway.ReadPlan;
import dev.millrace.gateway.Services;
import dev.millrace.gateway.socket.Frame;
import dev.millrace.gateway.socket.LiveFrame;
import dev.millrace.schemas.event.Verdict;
import dev.millrace.schemas.filter.Visibility;
import dev.millrace.schemas.node.EventStore;
import dev.millrace.schemas.node.Snapshot;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * One REQ. As a job it sends the stored events, holding live ones back; after the EOSE it sends those as they come.
 * Everything is sent under its lock, so nothing follows its end.
 */
final class Subscription implements Jobs.Job, EventStore.MeteredSubscriber {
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
    private @Nullable List<LiveFrame> heldBack = new ArrayList<>();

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
        if (hasEnded() || client.sent(event) || client.dropIfTooFarBehind()) {
            return;
        }
        LiveFrame frame = new LiveFrame(
                Messages.event(head, event.stored().json()), services.throttle().shared(event));
        if (heldBack == null) {
            client.socket.send(frame);
        } else {
            heldBack.add(frame);
            client.hold(frame);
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
        takeHeldBack().forEach(client::letGo);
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
        ReadPlan plan;
        synchronized (this) {
            if (filters == null) {
                return null;
            }
            plan = filters.plan();
        }
        anonymous = client.keys().isEmpty(); // An AUTH that followed the REQ closely may have been read by now.
        EventStore.Subscription opened = services.store().subscribe(plan.filters(), this);
        Snapshot snapshot = opened.snapshot();
        try {
            if (!follow(opened)) {
                snapshot.close();
                return null;
            }
            snapshot.chargeTo(client.memory());
            Snapshot.Page page = snapshot.page(anonymous ? plan.publicQueries() : plan.queries(), visibility());
            return new StoredEvents(snapshot, page, client.memory());
        } catch (RuntimeException e) {
            snapshot.close();
            throw e;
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
            frames.add(client.answers.endOfStored(id, from.hasMoreBeyondTheLimit()));
            client.answers.finish(frames, plan.withholds());
            sendHeldBack();
        }
    }

    private void sendHeldBack() {
        for (LiveFrame live : takeHeldBack()) {
            client.socket.send(live);
            client.letGo(live);
        }
    }

    private List<LiveFrame> takeHeldBack() {
        List<LiveFrame> frames = heldBack == null ? List.of() : heldBack;
        heldBack = null;
        return frames;
    }
}
