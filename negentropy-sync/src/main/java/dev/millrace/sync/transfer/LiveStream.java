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
import dev.millrace.sync.Watch;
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
 * Carries new events between this relay and a peer as they arrive. It promises nothing: whatever it has to drop it
 * reports as a gap, which the next pass closes. It runs as a step of the connection's task.
 */
public final class LiveStream implements AutoCloseable {
    private static final int MAX_QUEUED_EVENTS = 10_000;
    private static final int MAX_QUEUED_BYTES = 16 << 20;
    private static final int REMEMBERED_IDS = 1000;
    private static final int QUEUED_BYTES = 128;

    private static final int OLD_SECONDS = 60;
    private static final int MAX_OLD_EVENTS_A_MINUTE = 20;

    private record Queued(String id, byte[] json, long atNanos) {}

    private final Contact contact;
    private final String peerId;
    private final Tally tally;
    private final Inbound inbound;
    private final Uploader uploader;
    private final LiveSubscriptions subscriptions;
    private final BlockingQueue<Queued> queue = new LinkedBlockingQueue<>(MAX_QUEUED_EVENTS);
    private final AtomicLong queuedBytes = new AtomicLong();
    private final MemoryBudget.Account memory = MemoryBudget.ofProcess().openForPeer();
    private final MemoryBudget.Reservation queueMemory = memory.reserve(0);
    private final MemoryBudget.Reservation idMemory = memory.reserve(0);

    /** What has crossed this connection, either way, and need not cross it again. */
    private final RecentIds crossed = new RecentIds(REMEMBERED_IDS, idMemory);

    private final AtomicBoolean gap = new AtomicBoolean();
    private final Optional<EventStore.Subscription> feed;
    private final Runnable step = this::sendQueued;
    private long failuresSeen;

    /** When each event that the uploader holds was queued. Answers come nearly in order, so the oldest are dropped. */
    private final Deque<Long> uploading = new ConcurrentLinkedDeque<>();

    private volatile boolean closed;

    // The feed's thread owns these.
    private long oldEventsMinute;
    private int oldEvents;

    /** Starts sending. Receiving starts with {@link #startSubscribing}. */
    public LiveStream(Contact contact, Tally total) throws IOException {
        this.contact = contact;
        peerId = contact.peer().id();
        tally = new Tally(total);
        contact.refusals().review(contact.peer());
        List<Filter> filters = Scope.of(contact.peer().filters());
        Direction direction = contact.peer().direction();
        feed = direction.sends() ? Optional.of(follow(filters)) : Optional.empty();
        inbound = new Inbound(contact, tally, false);
        uploader = new Uploader(contact, tally, memory, false);
        subscriptions = new LiveSubscriptions(contact, direction.receives() ? filters : List.of(), this::receive);
        contact.task().add(step);
    }

    /**
     * Opens the subscriptions that are not open.
     *
     * @deprecated It blocks. Poll what {@link #startSubscribing} gives.
     */
    @Deprecated
    public void subscribe() throws IOException {
        contact.task().finish(startSubscribing());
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

    /** Why some new events do not come as they arrive, if that is so. Safe on any thread. */
    @Internal
    public Optional<String> shortfall() {
        return subscriptions
                .whyDown()
                .map("no live events: "::concat)
                .or(() -> Optional.of("some events come only with passes: the peer allows too few subscriptions")
                        .filter(any -> !subscriptions.coversAll()));
    }

    /** Whether anything was dropped since the last call, or a subscription is down. */
    public boolean takeGap() {
        Tally.Distance owed = tally.distance();
        long failures = owed.lackingHere() + owed.lackingThere();
        boolean failed = failures > failuresSeen;
        failuresSeen = failures;
        return gap.getAndSet(false) || failed || subscriptions.isInterrupted();
    }

    /** How long the oldest event has waited that is not yet sent and answered. Safe on any thread. */
    public Duration backlog() {
        long now = contact.task().scheduler().nanoTime();
        long oldest = Optional.ofNullable(uploading.peek())
                .or(() -> Optional.ofNullable(queue.peek()).map(Queued::atNanos))
                .orElse(now);
        return Duration.ofNanos(Math.max(0, now - oldest));
    }

    /** How many events wait to be sent, or for their answers. Safe on any thread. */
    @Internal
    public int unsent() {
        return queue.size() + uploading.size();
    }

    @Override
    public void close() {
        closed = true;
        feed.ifPresent(EventStore.Subscription::cancel);
        subscriptions.suspend();
        contact.task().wake();
    }

    private void receive(Unverified event) {
        if (!Hex.isKey(event.id()) || crossed.add(event.id())) {
            inbound.accept(event);
        }
    }

    private EventStore.Subscription follow(List<Filter> filters) throws IOException {
        try {
            return Watch.on(contact.local().store(), filters, contact.local().publicView(), this::enqueue);
        } catch (Refused e) {
            throw Contact.unreadable(e);
        }
    }

    /** On the feed's thread. Only that adds, so the room that it sees is still there. */
    private void enqueue(EventStore.Live live) {
        Event event = live.event();
        if (Kinds.isEphemeral(event.kind())
                || live.stored().peer().equals(peerId)
                || contact.isOutsideTheWindow(event)) {
            return;
        }
        byte[] json = live.stored().json();
        if (!isBulk(live)
                && !hidesItsGroup(event)
                && queuedBytes.get() < MAX_QUEUED_BYTES
                && queue.remainingCapacity() > 0
                && queueMemory.tryGrow(QUEUED_BYTES + json.length)) {
            queuedBytes.addAndGet(json.length);
            queue.add(new Queued(event.id(), json, contact.task().scheduler().nanoTime()));
        } else {
            gap.set(true);
        }
        contact.task().wake();
    }

    /** Old events that come from a peer in numbers are a pass's. This peer may well have them, which a pass finds out cheaply. */
    private boolean isBulk(EventStore.Live live) {
        long now = contact.nowSeconds();
        if (live.stored().peer().isEmpty()
                || live.event().createdAt() > now - OLD_SECONDS
                || contact.refusals().paged) {
            return false;
        }
        oldEvents = now / OLD_SECONDS == oldEventsMinute ? oldEvents + 1 : 1;
        oldEventsMinute = now / OLD_SECONDS;
        return oldEvents > MAX_OLD_EVENTS_A_MINUTE;
    }

    /** Such an edit is stored a moment before it takes effect, and so before it is hidden itself. */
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
                    uploader.forgive();
                }
            } while (offerQueued());
            for (int answered = uploading.size() - uploader.size(); answered > 0; answered--) {
                uploading.remove();
            }
        } catch (IOException e) {
            contact.connection().abort(e);
        } catch (RuntimeException e) {
            contact.connection().abort(new IOException("sending stopped: " + e, e));
        }
    }

    /** Whether the uploader took any. */
    private boolean offerQueued() {
        boolean took = false;
        for (Queued next = queue.peek(); next != null; next = queue.peek()) {
            if (!crossed.contains(next.id()) && !uploader.offer(next.json())) {
                break;
            }
            crossed.add(queue.remove().id());
            queuedBytes.addAndGet(-next.json().length);
            queueMemory.shrink(QUEUED_BYTES + next.json().length);
            uploading.add(next.atNanos());
            took = true;
        }
        return took;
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
