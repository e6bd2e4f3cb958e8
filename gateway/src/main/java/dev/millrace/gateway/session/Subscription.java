package dev.millrace.gateway.session;

import dev.millrace.gateway.PeerSearchRequests;
import dev.millrace.gateway.ReadPlan;
import dev.millrace.gateway.Services;
import dev.millrace.gateway.TrustedAssertions;
import dev.millrace.gateway.socket.Frame;
import dev.millrace.gateway.socket.LiveFrame;
import dev.millrace.schemas.event.Refused;
import dev.millrace.schemas.event.Verdict;
import dev.millrace.schemas.filter.Filter;
import dev.millrace.schemas.filter.Visibility;
import dev.millrace.schemas.node.EventStore;
import dev.millrace.schemas.node.Snapshot;
import dev.millrace.sync.search.FederatedSearch;
import dev.millrace.sync.search.MergedHits;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/**
 * One REQ. Until its EOSE it runs as a {@link ReadQueue.Job}, which sends the stored events and buffers live ones. After
 * that it sends live events as they come. Everything is sent under its lock, so nothing is sent after it ends.
 */
final class Subscription implements ReadQueue.Job, EventStore.MeteredSubscriber {
    private record BufferedEvent(String eventId, LiveFrame frame) {}

    private final String id;
    private final byte[] eventPrefix;
    private final Client client;
    private final Services services;

    /** Used only by the job's steps. */
    private @Nullable StoredEventSender stored;

    /** Whether the stored events were read before any AUTH. Used only by the job's steps. */
    private boolean anonymous;

    // Guarded by this. All are cleared when it ends, since its connection may reference it for long after.
    private @Nullable RequestFilters filters;
    private EventStore.@Nullable Subscription storeSubscription;
    private @Nullable List<BufferedEvent> liveBuffer = new ArrayList<>();
    private @Nullable FederatedSearch federatedSearch;
    private PeerHits peerHits = PeerHits.NONE;

    /** Takes ownership of the filters. */
    Subscription(String id, RequestFilters filters, Client client, Services services) {
        this.id = id;
        this.eventPrefix = OutgoingMessages.eventPrefix(id);
        this.filters = filters;
        this.client = client;
        this.services = services;
    }

    @Override
    public ReadQueue.Step step() {
        stored = stored == null ? begin() : stored;
        if (stored == null || hasEnded()) {
            return ReadQueue.Step.FINISHED;
        }
        List<Frame> frames = stored.nextFrames(eventPrefix);
        if (frames.isEmpty() && !stored.isDone()) {
            return ReadQueue.Step.NO_MEMORY;
        }
        send(frames, stored);
        return stored.isDone() ? ReadQueue.Step.FINISHED : ReadQueue.Step.UNFINISHED;
    }

    @Override
    public synchronized void fail(Verdict verdict) {
        if (!hasEnded()) {
            end();
            client.verdictSender.closed(id, verdict);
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
                || client.isSourceOf(event)
                || peerHits.ids().contains(event.stored().id())
                || client.dropIfTooFarBehind()) {
            return;
        }
        LiveFrame frame = new LiveFrame(
                OutgoingMessages.event(eventPrefix, event.stored().json()),
                services.throttle().sharedCharge(event));
        if (liveBuffer == null) {
            client.socket.send(frame);
        } else {
            liveBuffer.add(new BufferedEvent(event.stored().id(), frame));
            client.chargeBuffered(frame);
        }
    }

    /** Runs on a worker, before the first step. {@code onReady} must not block. Throws {@link Refused}. */
    void startPeerSearch(Runnable onReady) {
        ReadPlan plan = plan();
        if (plan != null) {
            List<Filter> asked =
                    queries(plan).stream().map(Snapshot.Query::filter).toList();
            FederatedSearch started = new PeerSearchRequests(services).start(asked, client.keys(), client.caller);
            setFederatedSearch(started);
            CompletableFuture<Void> unused = started.ready().thenRun(onReady);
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
        takeLiveBuffer().forEach(buffered -> client.releaseBuffered(buffered.frame()));
        peerHits = PeerHits.NONE;
        closeFederatedSearch();
        if (storeSubscription != null) {
            storeSubscription.cancel();
            storeSubscription = null;
        }
        if (filters != null) {
            filters.close();
            filters = null;
        }
    }

    /** Null if it has ended. */
    private @Nullable StoredEventSender begin() {
        ReadPlan plan = plan();
        if (plan == null) {
            return null;
        }
        List<Snapshot.Query> queries = queries(plan);
        EventStore.Subscription opened = services.store().subscribe(plan.filters(), this);
        Snapshot snapshot = opened.snapshot();
        try {
            if (!attach(opened)) {
                snapshot.close();
                return null;
            }
            snapshot.chargeTo(client.memory());
            return new StoredEventSender(snapshot, find(snapshot, queries), client.memory());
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
        FederatedSearch asked;
        synchronized (this) {
            asked = federatedSearch;
        }
        if (asked == null) {
            // This is snapshot.page, with any NIP-85 assertions that were asked for.
            return TrustedAssertions.page(snapshot, queries, visibility(), services.control());
        }
        MergedHits merged = asked.merge(snapshot, queries, visibility());
        synchronized (this) {
            peerHits = filters == null ? PeerHits.NONE : PeerHits.of(merged, filters.reservation());
        }
        return new Snapshot.Page(merged.hits(), merged.more());
    }

    private synchronized void setFederatedSearch(FederatedSearch started) {
        federatedSearch = started;
        if (hasEnded()) {
            closeFederatedSearch();
        }
    }

    private synchronized void closeFederatedSearch() {
        if (federatedSearch != null) {
            federatedSearch.close();
            federatedSearch = null;
        }
    }

    private synchronized boolean attach(EventStore.Subscription opened) {
        if (hasEnded()) {
            opened.cancel();
        } else {
            storeSubscription = opened;
        }
        return !hasEnded();
    }

    private synchronized void send(List<Frame> frames, StoredEventSender sender) {
        if (filters == null) {
            return;
        }
        ReadPlan plan = filters.plan();
        if (!sender.isDone()) {
            client.socket.send(frames);
        } else if (anonymous && plan.refusal().isPresent() && !client.verdictSender.isPlain()) {
            client.socket.send(frames);
            fail(plan.refusal().get());
        } else {
            frames.addAll(eoseFrames(sender.hasMoreBeyondTheLimit()));
            client.verdictSender.finish(frames, plan.withholds());
            flushLiveBuffer();
            closeFederatedSearch();
        }
    }

    private List<Frame> eoseFrames(boolean more) {
        return peerHits.whyPartial()
                .map(reason -> client.verdictSender.endOfPartial(id, more, reason))
                .orElseGet(() -> List.of(client.verdictSender.endOfStored(id, more)));
    }

    private void flushLiveBuffer() {
        for (BufferedEvent buffered : takeLiveBuffer()) {
            if (!peerHits.ids().contains(buffered.eventId())) {
                client.socket.send(buffered.frame());
            }
            client.releaseBuffered(buffered.frame());
        }
    }

    private List<BufferedEvent> takeLiveBuffer() {
        List<BufferedEvent> frames = liveBuffer == null ? List.of() : liveBuffer;
        liveBuffer = null;
        return frames;
    }
}
