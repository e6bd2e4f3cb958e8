package dev.millrace.sync.transfer;

import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.Unverified;
import dev.millrace.schemas.filter.Filter;
import dev.millrace.schemas.node.MemoryBudget;
import dev.millrace.schemas.node.Snapshot;
import dev.millrace.sync.negentropy.Negentropy;
import dev.millrace.sync.transfer.Tally.Count;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;

/** Acts on the differences that a pass finds for one filter. The pass's thread owns it. */
final class Mover implements Negentropy.Differences, AutoCloseable {
    private static final int READ_BATCH = 100;

    private final Contact contact;
    private final Tally tally;
    private final Inbound inbound;
    private final Downloader downloader;
    private final Uploader uploader;
    private final MemoryBudget.Reservation foundBytes;
    private final RecentIds found;
    private final List<String> toSend = new ArrayList<>();
    private long findings;

    Mover(Contact contact, Filter filter, Tally tally, MemoryBudget.Account memory) {
        foundBytes = memory.reserve(0);
        found = new RecentIds(50_000, foundBytes);
        this.contact = contact;
        this.tally = tally;
        inbound = new Inbound(contact, tally, true);
        downloader = new Downloader(contact, filter, inbound, tally);
        uploader = new Uploader(contact, tally, memory);
    }

    /** How many differences have been found, whether or not they called for anything. */
    long findings() {
        return findings;
    }

    @Override
    public void onlyHere(String id) throws IOException {
        if (isNew(id) && contact.peer().direction().sends()) {
            if (contact.refusals().isRefusedThere(id)) {
                tally.add(Count.SKIPPED, 1);
                return;
            }
            tally.add(Count.OFFERED, 1);
            toSend.add(id);
            if (toSend.size() >= READ_BATCH) {
                sendBatch();
            }
        }
    }

    @Override
    public void onlyThere(String id) throws IOException {
        if (isNew(id) && isNeeded(id)) {
            downloader.want(id);
        }
    }

    /** For an event that paging has brought already. */
    void onlyThere(Event event) {
        if (isNeeded(event.id())) {
            inbound.accept(event, Unverified.of(event));
        }
    }

    void stray() {
        inbound.stray();
    }

    /** Returns when all that was found has been moved, and is readable here. */
    void finish() throws IOException {
        sendBatch();
        downloader.finish();
        uploader.finish();
        inbound.awaitVerdicts();
        contact.connection().pause(Duration.ZERO);
    }

    @Override
    public void close() throws IOException {
        foundBytes.close();
        uploader.close();
        downloader.abandon();
        inbound.awaitVerdicts();
    }

    private boolean isNew(String id) {
        boolean added = found.add(id);
        findings += added ? 1 : 0;
        return added;
    }

    private boolean isNeeded(String id) {
        if (!contact.peer().direction().receives()) {
            return false;
        }
        boolean unwanted = contact.refusals().isUnwantedHere(id);
        tally.add(unwanted ? Count.SKIPPED : Count.NEEDED, 1);
        return !unwanted;
    }

    /** Reads the store as it is now, so that nothing is sent that was deleted since the pass began. */
    private void sendBatch() throws IOException {
        if (toSend.isEmpty()) {
            return;
        }
        Filter batch = Filter.ALL.withIds(toSend);
        toSend.clear();
        contact.read(snapshot -> {
            for (Iterator<Snapshot.Hit> hits = snapshot.scan(batch, contact.shared()); hits.hasNext(); ) {
                uploader.send(hits.next().json());
            }
            return batch;
        });
    }
}
