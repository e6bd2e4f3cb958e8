package dev.millrace.gateway.session;

import dev.millrace.gateway.socket.Frame;
import dev.millrace.schemas.event.Verdict;
import dev.millrace.schemas.filter.Filter;
import dev.millrace.schemas.filter.Visibility;
import dev.millrace.schemas.node.EventStore;
import dev.millrace.schemas.node.Snapshot;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Iterator;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * One REQ. As a job it sends the stored events, holding live ones back; after the EOSE it sends those as they come.
 * Everything is sent under its lock, so nothing follows its end.
 */
final class Subscription implements Jobs.Job, EventStore.Subscriber {
    private final String id;
    private final byte[] head;
    private final List<Filter> filters;
    private final Client client;
    private final EventStore store;

    // The job's.
    private @Nullable Snapshot snapshot;
    private Iterator<Snapshot.Hit> stored = Collections.emptyIterator();
    private boolean more;

    // Guarded by this.
    private EventStore.@Nullable Subscription feed;
    private @Nullable List<Frame> heldBack = new ArrayList<>();
    private boolean ended;

    Subscription(String id, List<Filter> filters, Client client, EventStore store) {
        this.id = id;
        this.head = Messages.eventHead(id);
        this.filters = filters;
        this.client = client;
        this.store = store;
    }

    @Override
    public boolean step() {
        if (hasEnded() || (snapshot == null && !begin())) {
            return true;
        }
        List<Frame> frames = new ArrayList<>();
        for (int bytes = 0; bytes < Jobs.STEP_BYTES && stored.hasNext(); ) {
            byte[] json = stored.next().json();
            frames.add(Messages.event(head, json));
            bytes += json.length;
        }
        sendStored(frames, !stored.hasNext());
        return !stored.hasNext();
    }

    @Override
    public synchronized void fail(Verdict verdict) {
        if (!ended) {
            end();
            client.socket.send(Messages.closed(id, verdict));
        }
    }

    @Override
    public void release() {
        stored = Collections.emptyIterator();
        if (snapshot != null) {
            snapshot.close();
            snapshot = null;
        }
    }

    @Override
    public Visibility visibility() {
        return client.visibility();
    }

    @Override
    public synchronized void accept(EventStore.Live event) {
        if (ended || client.sent(event)) {
            return;
        }
        Frame frame = Messages.event(head, event.stored().json());
        if (heldBack == null) {
            client.socket.send(frame);
        } else {
            heldBack.add(frame);
            client.hold(frame.length());
        }
        client.dropIfTooFarBehind();
    }

    synchronized boolean hasEnded() {
        return ended;
    }

    synchronized void end() {
        ended = true;
        takeHeldBack();
        if (feed != null) {
            feed.cancel();
        }
    }

    private boolean begin() {
        EventStore.Subscription opened = store.subscribe(filters, this);
        snapshot = opened.snapshot();
        synchronized (this) {
            feed = opened;
            if (ended) {
                opened.cancel();
                return false;
            }
        }
        Snapshot.Page page = opened.snapshot().query(filters, visibility());
        stored = page.hits().iterator();
        more = page.more();
        return true;
    }

    private synchronized void sendStored(List<Frame> frames, boolean last) {
        if (ended) {
            return;
        }
        if (last) {
            frames.add(Messages.endOfStored(id, more));
            frames.addAll(takeHeldBack());
        }
        client.socket.send(frames);
    }

    private List<Frame> takeHeldBack() {
        List<Frame> frames = heldBack == null ? List.of() : heldBack;
        heldBack = null;
        frames.forEach(frame -> client.hold(-frame.length()));
        return frames;
    }
}
