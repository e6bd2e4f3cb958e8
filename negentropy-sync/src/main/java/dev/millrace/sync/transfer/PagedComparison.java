package dev.millrace.sync.transfer;

import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.Hex;
import dev.millrace.schemas.event.Unverified;
import dev.millrace.schemas.filter.Filter;
import dev.millrace.schemas.node.MemoryBudget;
import dev.millrace.schemas.node.Snapshot;
import dev.millrace.sync.Direction;
import dev.millrace.sync.client.MessageMemory;
import dev.millrace.sync.client.Pager;
import dev.millrace.sync.client.Reason;
import dev.millrace.sync.negentropy.IdSet;
import dev.millrace.sync.refusals.RefusalKind;
import dev.millrace.sync.transfer.Tally.Count;
import java.io.IOException;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;

/**
 * Finds the differences from a peer that has no negentropy, by paging through all its events in one window. Each page
 * is compared with a fresh snapshot. The connection's task owns it.
 */
final class PagedComparison implements Pager.Reader, AutoCloseable {
    private static final int EVENT_OVERHEAD_BYTES = 256;

    private final Contact contact;
    private final Filter filter;
    private final Direction direction;
    private final DifferenceTransfer transfer;
    private final Tally tally;
    private final Pager.Walk walk;
    private final MemoryBudget.Account account;
    private final MemoryBudget.Reservation pageMemory;

    /** The peer's ids in the seconds that are not yet compared, with their times. */
    private final Map<String, Long> peerIds = new HashMap<>();

    private final List<Unverified> page = new ArrayList<>();
    private final Deque<Unverified> needed = new ArrayDeque<>();
    private long pageBytes;

    /** Events from {@code readFrom} on have arrived, and those after {@code uncomparedUntil} have been compared. */
    private long readFrom;

    private long uncomparedUntil;
    private boolean walkFinished;

    PagedComparison(
            Contact contact,
            Filter filter,
            Direction direction,
            DifferenceTransfer transfer,
            Tally tally,
            MemoryBudget.Account account) {
        this.contact = contact;
        this.filter = filter;
        this.direction = direction;
        this.transfer = transfer;
        this.tally = tally;
        this.account = account;
        pageMemory = account.reserve(0);
        uncomparedUntil = filter.until();
        readFrom = uncomparedUntil + 1;
        walk = new Pager(contact.connection(), contact.information(), this).start(filter);
    }

    /** Everything dated at or after this second has been compared. */
    long comparedFrom() {
        return uncomparedUntil + 1;
    }

    boolean isFinished() {
        return walkFinished && readFrom > uncomparedUntil;
    }

    /** Call it when the {@link DifferenceTransfer} is idle. True once that has been given a page's differences. */
    boolean poll() throws IOException {
        if (!walkFinished && needed.isEmpty() && readFrom > uncomparedUntil) {
            walkFinished = walk.poll();
            if (!walkFinished && page.isEmpty() && readFrom > uncomparedUntil) {
                return false;
            }
            queueNeededEvents();
        }
        while (!needed.isEmpty()
                && transfer.inbound().hasCapacity(needed.element().json().length)) {
            transfer.inbound().accept(needed.remove());
        }
        if (!needed.isEmpty()) {
            contact.task().wakeAfter(MessageMemory.RETRY_DELAY);
            return false;
        }
        pageBytes = 0;
        pageMemory.resize(0);
        if (readFrom <= uncomparedUntil) {
            uncomparedUntil = (direction.sends() ? contact.read(this::findOnlyHere) : readFrom) - 1;
            peerIds.values().removeIf(createdAt -> createdAt > uncomparedUntil);
        }
        return true;
    }

    @Override
    public void event(Event event) {
        peerIds.put(event.id(), event.createdAt());
        if (direction.receives()) {
            Unverified unverified = Unverified.of(event);
            page.add(unverified);
            pageBytes += EVENT_OVERHEAD_BYTES + unverified.json().length;
            pageMemory.resize(pageBytes);
        }
    }

    @Override
    public void stray() {
        transfer.inbound().countUnrequested();
    }

    @Override
    public boolean isRefusal(Reason notice) {
        return RefusalKind.isKnown(notice);
    }

    @Override
    public boolean reached(long second) {
        readFrom = second;
        return true;
    }

    @Override
    public void crowded(long second) {
        tally.add(Count.CROWDED_SECONDS, 1, "more events are dated " + second + " than the peer gives in one answer");
    }

    @Override
    public void close() {
        walk.close();
        pageMemory.close();
    }

    private void queueNeededEvents() throws IOException {
        Set<String> stored = contact.storedIds(page.stream().map(Unverified::id).toList());
        page.stream()
                .filter(event -> !stored.contains(event.id()) && transfer.isNeeded(event.id()))
                .forEach(needed::add);
        page.clear();
    }

    /**
     * Queues the events that only this relay has, newest seconds first, up to the limit on differences. Returns the
     * oldest second covered.
     */
    private long findOnlyHere(Snapshot snapshot) {
        snapshot.chargeTo(account);
        IdSet localIds =
                IdSet.of(snapshot, filter.withSince(readFrom).withUntil(uncomparedUntil), contact.sharedVisibility());
        long from = Math.max(readFrom, localIds.secondThatExceeds(FilterPass.MAX_DIFFERENCES));
        localIds.during(from, uncomparedUntil).items().forEachRemaining(item -> {
            String id = Hex.encode(item.id());
            if (!peerIds.containsKey(id)) {
                transfer.onlyHere.push(id);
            }
        });
        return from;
    }
}
