package dev.millrace.sync.transfer;

import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.Hex;
import dev.millrace.schemas.node.IdRun;
import dev.millrace.sync.client.Pager;
import dev.millrace.sync.negentropy.IdSet;
import dev.millrace.sync.transfer.Tally.Count;
import java.io.IOException;
import java.util.HashMap;
import java.util.Iterator;
import java.util.Map;

/** Finds the differences from a peer that has no negentropy, by reading all that it has. The pass's thread owns it. */
final class PagedComparison implements Pager.Reader {
    private final IdSet ours;
    private final Mover mover;
    private final Tally tally;

    /** The peer's ids in the seconds that are not yet compared, with their times. */
    private final Map<String, Long> theirs = new HashMap<>();

    private long uncomparedUntil = Long.MAX_VALUE;

    PagedComparison(IdSet ours, Mover mover, Tally tally) {
        this.ours = ours;
        this.mover = mover;
        this.tally = tally;
    }

    @Override
    public void event(Event event) {
        theirs.put(event.id(), event.createdAt());
        if (!ours.contains(event.createdAt(), Hex.decode(event.id()))) {
            mover.onlyThere(event);
        }
    }

    @Override
    public void stray() {
        mover.stray();
    }

    @Override
    public boolean reached(long second) throws IOException {
        for (Iterator<IdRun.Item> items = ours.during(second, uncomparedUntil).items(); items.hasNext(); ) {
            String id = Hex.encode(items.next().id());
            if (!theirs.containsKey(id)) {
                mover.onlyHere(id);
            }
        }
        theirs.values().removeIf(createdAt -> createdAt >= second);
        uncomparedUntil = second - 1;
        return true;
    }

    @Override
    public void crowded(long second) {
        tally.add(Count.CROWDED_SECONDS, 1, "more events are dated " + second + " than the peer gives in one answer");
    }
}
