package dev.millrace.sync.transfer;

import dev.millrace.schemas.event.Kinds;
import dev.millrace.schemas.event.Refused;
import dev.millrace.schemas.event.Unverified;
import dev.millrace.schemas.filter.Filter;
import dev.millrace.schemas.filter.Visibility;
import dev.millrace.schemas.node.EventStore;
import dev.millrace.schemas.node.MemoryBudget;
import dev.millrace.sync.client.Pending;
import dev.millrace.sync.client.RelayMessage.EndOfStored;
import dev.millrace.sync.transfer.Tally.Count;
import java.io.IOException;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicLong;

/**
 * Carries new events between this relay and a peer as they arrive. It promises nothing: whatever it has to drop it
 * reports as a gap, which the next pass closes. The link's thread owns it, and a thread of its own does the sending.
 */
public final class LiveStream implements AutoCloseable {
    private static final int MAX_QUEUED_EVENTS = 10_000;
    private static final int MAX_QUEUED_BYTES = 16 << 20;
    private static final int REMEMBERED_IDS = 10_000;
    private static final long IDLE_MILLIS = 100;

    private static final int QUEUED_BYTES = 128;

    private record Queued(String id, byte[] json, long atNanos) {}

    private final Contact contact;
    private final String peerId;
    private final Tally tally;
    private final Inbound inbound;
    private final List<Filter> filters;
    private final Map<Filter, Pending<EndOfStored>> subscriptions = new HashMap<>();
    private final BlockingQueue<Queued> queue = new LinkedBlockingQueue<>(MAX_QUEUED_EVENTS);
    private final AtomicLong queuedBytes = new AtomicLong();
    private final MemoryBudget.Account memory = MemoryBudget.ofProcess().openForPeer();
    private final MemoryBudget.Reservation queueMemory = memory.reserve(0);
    private final MemoryBudget.Reservation idMemory = memory.reserve(0);
    private final RecentIds heard = new RecentIds(REMEMBERED_IDS, idMemory);
    private final RecentIds sent = new RecentIds(REMEMBERED_IDS, idMemory);
    private final AtomicBoolean gap = new AtomicBoolean();
    private final Optional<EventStore.Subscription> feed;
    private long failuresSeen;
    private volatile boolean closed;

    /** Starts sending. Receiving starts with {@link #subscribe}. */
    public LiveStream(Contact contact, Tally total) throws IOException {
        this.contact = contact;
        peerId = contact.peer().id();
        tally = new Tally(total);
        inbound = new Inbound(contact, tally, false);
        filters = Scope.of(contact.peer().filter());
        feed = contact.peer().direction().sends() ? Optional.of(follow()) : Optional.empty();
    }

    /** Opens the subscriptions that are not open. They have no {@code since}, so back-dated events come too. */
    public void subscribe() throws IOException {
        for (Filter filter : filters) {
            Pending<EndOfStored> open = subscriptions.get(filter);
            if (contact.peer().direction().receives() && (open == null || open.isOver())) {
                Pending<EndOfStored> subscription =
                        contact.connection().subscribe(List.of(filter.withLimit(0)), event -> receive(event, filter));
                subscriptions.put(filter, subscription);
                subscription.await();
            }
        }
    }

    /** Whether anything was dropped since the last call, or a subscription is down. */
    public boolean takeGap() {
        long failures = tally.get(Count.FAILED);
        boolean failed = failures > failuresSeen;
        failuresSeen = failures;
        return gap.getAndSet(false) || failed || subscriptions.values().stream().anyMatch(Pending::isOver);
    }

    /** How long the oldest unsent event has waited. Safe on any thread. */
    public Duration backlog() {
        Queued oldest = queue.peek();
        return oldest == null ? Duration.ZERO : Duration.ofNanos(System.nanoTime() - oldest.atNanos());
    }

    @Override
    public void close() {
        closed = true;
        queueMemory.close();
        idMemory.close();
        feed.ifPresent(EventStore.Subscription::cancel);
        subscriptions.values().forEach(Pending::close);
        contact.refusals().save();
    }

    private void receive(Unverified event, Filter filter) {
        if (!sent.contains(event.id())) {
            heard.add(event.id());
            inbound.accept(event, filter);
        }
    }

    private EventStore.Subscription follow() throws IOException {
        EventStore.Subscription subscription;
        try {
            subscription = contact.local().store().subscribe(filters, new EventStore.Subscriber() {
                @Override
                public Visibility visibility() {
                    return contact.local().publicView().get();
                }

                @Override
                public void accept(EventStore.Live live) {
                    enqueue(live);
                }
            });
        } catch (Refused e) {
            throw Contact.unreadable(e);
        }
        subscription.snapshot().close();
        Thread sender = new Thread(this::sendQueued, "push " + peerId);
        sender.setDaemon(true);
        sender.start();
        return subscription;
    }

    /** Ephemeral events stay where they are: no relay remembers them, so they would circle a ring for ever. */
    private void enqueue(EventStore.Live live) {
        if (Kinds.isEphemeral(live.event().kind()) || live.stored().peer().equals(peerId)) {
            return;
        }
        byte[] json = live.stored().json();
        // Only this thread adds, so the room that it sees is still there.
        if (queuedBytes.get() < MAX_QUEUED_BYTES
                && queue.remainingCapacity() > 0
                && queueMemory.tryGrow(QUEUED_BYTES + json.length)) {
            queuedBytes.addAndGet(json.length);
            queue.add(new Queued(live.event().id(), json, System.nanoTime()));
        } else {
            gap.set(true);
        }
    }

    private void sendQueued() {
        try (Uploader uploader = new Uploader(contact, tally, memory)) {
            while (!closed) {
                Queued next = queue.poll(IDLE_MILLIS, TimeUnit.MILLISECONDS);
                if (next == null) {
                    uploader.finish();
                    continue;
                }
                if (!heard.contains(next.id()) && sent.add(next.id())) {
                    uploader.send(next.json());
                }
                queuedBytes.addAndGet(-next.json().length);
                queueMemory.shrink(QUEUED_BYTES + next.json().length);
            }
        } catch (IOException e) {
            contact.connection().abort(e);
        } catch (InterruptedException | RuntimeException e) {
            contact.connection().abort(new IOException("sending stopped: " + e, e));
        }
    }
}
