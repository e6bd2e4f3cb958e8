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
 * Finds the differences from a peer that has no negentropy, by reading all that it has in one window. Each page is compared
 * with the store as it is then. The connection's task owns it.
 */
final class PagedComparison implements Pager.Reader, AutoCloseable {
    private static final int EVENT_BYTES = 256;

    private final Contact contact;
    private final Filter filter;
    private final Direction direction;
    private final Mover mover;
    private final Tally tally;
    private final Pager.Walk walk;
    private final MemoryBudget.Account account;
    private final MemoryBudget.Reservation pageMemory;

    /** The peer's ids in the seconds that are not yet compared, with their times. */
    private final Map<String, Long> theirs = new HashMap<>();

    private final List<Unverified> page = new ArrayList<>();
    private final Deque<Unverified> needed = new ArrayDeque<>();
    private long pageBytes;

    /** All from this second on has come, and all after the other has been compared. */
    private long readFrom;

    private long uncomparedUntil;
    private boolean walked;

    PagedComparison(
            Contact contact,
            Filter filter,
            Direction direction,
            Mover mover,
            Tally tally,
            MemoryBudget.Account account) {
        this.contact = contact;
        this.filter = filter;
        this.direction = direction;
        this.mover = mover;
        this.tally = tally;
        this.account = account;
        pageMemory = account.reserve(0);
        uncomparedUntil = filter.until();
        readFrom = uncomparedUntil + 1;
        walk = new Pager(contact.connection(), contact.information(), this).start(filter);
    }

    /** The second from which on all has been compared. */
    long comparedFrom() {
        return uncomparedUntil + 1;
    }

    boolean isFinished() {
        return walked && readFrom > uncomparedUntil;
    }

    /** Call it when the mover is idle. True when the mover has a page's differences. */
    boolean poll() throws IOException {
        if (!walked && needed.isEmpty() && readFrom > uncomparedUntil) {
            walked = walk.poll();
            if (!walked && page.isEmpty() && readFrom > uncomparedUntil) {
                return false;
            }
            sortPage();
        }
        while (!needed.isEmpty() && mover.inbound().hasRoom(needed.element().json().length)) {
            mover.inbound().accept(needed.remove());
        }
        if (!needed.isEmpty()) {
            contact.task().wakeAfter(MessageMemory.RETRY);
            return false;
        }
        pageBytes = 0;
        pageMemory.resize(0);
        if (readFrom <= uncomparedUntil) {
            uncomparedUntil = (direction.sends() ? contact.read(this::findOnlyHere) : readFrom) - 1;
            theirs.values().removeIf(createdAt -> createdAt > uncomparedUntil);
        }
        return true;
    }

    @Override
    public void event(Event event) {
        theirs.put(event.id(), event.createdAt());
        if (direction.receives()) {
            Unverified kept = Unverified.of(event);
            page.add(kept);
            pageBytes += EVENT_BYTES + kept.json().length;
            pageMemory.resize(pageBytes);
        }
    }

    @Override
    public void stray() {
        mover.inbound().stray();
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

    private void sortPage() throws IOException {
        Set<String> held = contact.held(page.stream().map(Unverified::id).toList());
        page.stream()
                .filter(event -> !held.contains(event.id()) && mover.isNeeded(event.id()))
                .forEach(needed::add);
        page.clear();
    }

    /** Takes as many seconds as the mover may hold, and gives the oldest. */
    private long findOnlyHere(Snapshot snapshot) {
        snapshot.chargeTo(account);
        IdSet ours = IdSet.of(snapshot, filter.withSince(readFrom).withUntil(uncomparedUntil), contact.shared());
        long from = Math.max(readFrom, ours.secondThatExceeds(PartPass.MOST_DIFFERENCES));
        ours.during(from, uncomparedUntil).items().forEachRemaining(item -> {
            String id = Hex.encode(item.id());
            if (!theirs.containsKey(id)) {
                mover.onlyHere.push(id);
            }
        });
        return from;
    }
}
