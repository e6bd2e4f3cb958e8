package dev.millrace.sync.transfer;

import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.Hex;
import dev.millrace.schemas.event.Kinds;
import dev.millrace.schemas.event.Refused;
import dev.millrace.schemas.event.Unverified;
import dev.millrace.schemas.filter.Filter;
import dev.millrace.schemas.groups.GroupKinds;
import dev.millrace.schemas.node.EventStore;
import dev.millrace.schemas.node.MemoryBudget;
import dev.millrace.sync.Direction;
import dev.millrace.sync.NewEventWatch;
import dev.millrace.sync.client.Task;
import java.io.IOException;
import java.time.Duration;
import java.util.Deque;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.ConcurrentLinkedDeque;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicLong;

/**
 * Live sync: forwards new events between this relay and a peer as they arrive. It is best effort: whatever it drops is
 * reported as a gap, which the next pass fills. It runs as a step of the connection's task.
 */
public final class LiveStream implements AutoCloseable {
    private static final int MAX_QUEUED_EVENTS = 10_000;
    private static final int MAX_QUEUED_BYTES = 16 << 20;
    private static final int MAX_RECENT_IDS = 1000;
    private static final int QUEUE_ENTRY_BYTES = 128;

    private static final int OLD_EVENT_SECONDS = 60;
    private static final int MAX_OLD_EVENTS_PER_MINUTE = 20;

    private record Queued(String id, byte[] json, long enqueuedNanos) {}

    private final Contact contact;
    private final String peerId;
    private final Tally tally;
    private final InboundEvents inbound;
    private final Uploader uploader;
    private final LiveSubscriptions subscriptions;
    private final BlockingQueue<Queued> queue = new LinkedBlockingQueue<>(MAX_QUEUED_EVENTS);
    private final AtomicLong queuedBytes = new AtomicLong();
    private final MemoryBudget.Account memory = MemoryBudget.ofProcess().openForPeer();
    private final MemoryBudget.Reservation queueMemory = memory.reserve(0);
    private final MemoryBudget.Reservation idMemory = memory.reserve(0);

    /** Ids recently sent or received on this connection, which need not be transferred again. */
    private final RecentIds transferredIds = new RecentIds(MAX_RECENT_IDS, idMemory);

    private final AtomicBoolean gap = new AtomicBoolean();
    private final Optional<EventStore.Subscription> feed;
    private final Runnable step = this::sendQueued;
    private long failuresSeen;

    /** The enqueue time of each event in the uploader. OKs come nearly in order, so each removes the oldest time. */
    private final Deque<Long> uploadEnqueueNanos = new ConcurrentLinkedDeque<>();

    private volatile boolean closed;

    // The feed's thread owns these.
    private long oldEventsMinute;
    private int oldEvents;

    /** Starts sending. Receiving starts with {@link #startSubscribing}. */
    public LiveStream(Contact contact, Tally total) throws IOException {
        this.contact = contact;
        peerId = contact.peer().id();
        tally = new Tally(total);
        contact.refusals().resetIfAddedAgain(contact.peer());
        List<Filter> filters = SyncFilters.of(contact.peer().filters());
        Direction direction = contact.peer().direction();
        feed = direction.sends() ? Optional.of(subscribeToStore(filters)) : Optional.empty();
        inbound = new InboundEvents(contact, tally, false);
        uploader = new Uploader(contact, tally, memory, false);
        subscriptions = new LiveSubscriptions(contact, direction.receives() ? filters : List.of(), this::receive);
        contact.task().add(step);
    }

    /**
     * Opens the subscriptions that are not open.
     *
     * @deprecated It blocks. Poll the result of {@link #startSubscribing}.
     */
    @Deprecated
    public void subscribe() throws IOException {
        contact.task().runToCompletion(startSubscribing());
    }

    /** Opens the subscriptions that are not open. The poll throws if the peer refuses one. */
    @Internal
    public Task.Poll startSubscribing() {
        subscriptions.request();
        return subscriptions::poll;
    }

    @Internal
    public Pass.Subscriptions subscriptions() {
        return subscriptions;
    }

    /** Why some of the peer's new events are not received live, if any are not. Safe on any thread. */
    @Internal
    public Optional<String> degradedReason() {
        return subscriptions
                .failureReason()
                .map("no live events: "::concat)
                .or(() -> Optional.of("some events come only with passes: the peer allows too few subscriptions")
                        .filter(any -> !subscriptions.coversAll()));
    }

    /** Whether anything was dropped since the last call, or a subscription is down. */
    public boolean takeGap() {
        Tally.Backlog outstanding = tally.backlog();
        long failures = outstanding.lackingHere() + outstanding.lackingThere();
        boolean failed = failures > failuresSeen;
        failuresSeen = failures;
        return gap.getAndSet(false) || failed || subscriptions.isInterrupted();
    }

    /** How long the oldest unsent or unanswered event has waited. Safe on any thread. */
    public Duration backlog() {
        long now = contact.task().scheduler().nanoTime();
        long oldest = Optional.ofNullable(uploadEnqueueNanos.peek())
                .or(() -> Optional.ofNullable(queue.peek()).map(Queued::enqueuedNanos))
                .orElse(now);
        return Duration.ofNanos(Math.max(0, now - oldest));
    }

    /** How many events wait to be sent, or for their answers. Safe on any thread. */
    @Internal
    public int pendingUploads() {
        return queue.size() + uploadEnqueueNanos.size();
    }

    @Override
    public void close() {
        closed = true;
        feed.ifPresent(EventStore.Subscription::cancel);
        subscriptions.suspend();
        contact.task().wake();
    }

    private void receive(Unverified event) {
        if (!Hex.isKey(event.id()) || transferredIds.add(event.id())) {
            inbound.accept(event);
        }
    }

    private EventStore.Subscription subscribeToStore(List<Filter> filters) throws IOException {
        try {
            return NewEventWatch.subscribe(
                    contact.local().store(), filters, contact.local().publicView(), this::enqueue);
        } catch (Refused e) {
            throw Contact.unreadable(e);
        }
    }

    /** Runs on the feed's thread, the only producer, so free capacity cannot shrink between the check and the add. */
    private void enqueue(EventStore.Live live) {
        Event event = live.event();
        if (Kinds.isEphemeral(event.kind())
                || live.stored().peer().equals(peerId)
                || contact.isOutsideSyncWindow(event)) {
            return;
        }
        byte[] json = live.stored().json();
        if (!isBulk(live)
                && !hidesItsGroup(event)
                && queuedBytes.get() < MAX_QUEUED_BYTES
                && queue.remainingCapacity() > 0
                && queueMemory.tryGrow(QUEUE_ENTRY_BYTES + json.length)) {
            queuedBytes.addAndGet(json.length);
            queue.add(new Queued(event.id(), json, contact.task().scheduler().nanoTime()));
        } else {
            gap.set(true);
        }
        contact.task().wake();
    }

    /**
     * Detects a burst of old events from a peer, which comes from a pass. This peer may already have them, and a pass
     * finds that out cheaply, so they are not pushed.
     */
    private boolean isBulk(EventStore.Live live) {
        long now = contact.nowSeconds();
        if (live.stored().peer().isEmpty()
                || live.event().createdAt() > now - OLD_EVENT_SECONDS
                || contact.refusals().paged) {
            return false;
        }
        oldEvents = now / OLD_EVENT_SECONDS == oldEventsMinute ? oldEvents + 1 : 1;
        oldEventsMinute = now / OLD_EVENT_SECONDS;
        return oldEvents > MAX_OLD_EVENTS_PER_MINUTE;
    }

    /** An edit that makes a group private or hidden is stored just before it applies, so it is briefly public. */
    private static boolean hidesItsGroup(Event event) {
        return event.kind() == GroupKinds.EDIT
                && (event.tag("private").isPresent() || event.tag("hidden").isPresent());
    }

    private void sendQueued() {
        if (closed) {
            release();
            return;
        }
        try {
            do {
                if (uploader.poll() && queue.isEmpty()) {
                    uploader.resetThrottle();
                }
            } while (offerQueued());
            for (int answered = uploadEnqueueNanos.size() - uploader.size(); answered > 0; answered--) {
                uploadEnqueueNanos.remove();
            }
        } catch (IOException e) {
            contact.connection().abort(e);
        } catch (RuntimeException e) {
            contact.connection().abort(new IOException("sending stopped: " + e, e));
        }
    }

    /** Whether the uploader took any. */
    private boolean offerQueued() {
        boolean accepted = false;
        for (Queued next = queue.peek(); next != null; next = queue.peek()) {
            if (!transferredIds.contains(next.id()) && !uploader.offer(next.json())) {
                break;
            }
            transferredIds.add(queue.remove().id());
            queuedBytes.addAndGet(-next.json().length);
            queueMemory.shrink(QUEUE_ENTRY_BYTES + next.json().length);
            uploadEnqueueNanos.add(next.enqueuedNanos());
            accepted = true;
        }
        return accepted;
    }

    private void release() {
        contact.task().remove(step);
        queue.clear();
        queueMemory.close();
        idMemory.close();
        uploader.close();
        inbound.close();
    }
}
