package dev.millrace.gateway.session;

import dev.millrace.gateway.socket.Frame;
import dev.millrace.schemas.event.Refused;
import dev.millrace.schemas.node.MemoryBudget;
import dev.millrace.schemas.node.Snapshot;
import java.util.ArrayList;
import java.util.List;

/**
 * A REQ's stored events, read from the disk a step at a time, and only as memory allows. One worker at a time owns it.
 */
final class StoredEventSender implements AutoCloseable {
    private final Snapshot snapshot;
    private final MemoryBudget.Account memory;
    private final Snapshot.Page page;
    private int next;
    /** The length of the next event, if that has been read once and did not fit. */
    private int pendingEventBytes;

    private boolean charged;

    /** Takes ownership of the snapshot. */
    StoredEventSender(Snapshot snapshot, Snapshot.Page page, MemoryBudget.Account memory) {
        this.snapshot = snapshot;
        this.page = page;
        this.memory = memory;
    }

    /**
     * Empty if no events are left, or there is no memory for the next. Throws {@link Refused} if there is no memory to
     * keep the remaining hits.
     */
    List<Frame> nextFrames(byte[] head) {
        List<Frame> frames = new ArrayList<>();
        for (int bytes = 0;
                bytes < ReadQueue.STEP_BYTES
                        && !isDone()
                        && (pendingEventBytes == 0 || memory.hasRoom(pendingEventBytes)); ) {
            byte[] json = page.hits().get(next).json();
            bytes += json.length;
            if (!memory.hasRoom(bytes)) {
                pendingEventBytes = json.length;
                break;
            }
            frames.add(OutgoingMessages.event(head, json));
            pendingEventBytes = 0;
            next++;
        }
        if (!isDone() && !charged) {
            snapshot.keepOnly(page.hits());
            charged = true;
        }
        return frames;
    }

    boolean isDone() {
        return next == page.hits().size();
    }

    boolean hasMoreBeyondTheLimit() {
        return page.more();
    }

    @Override
    public void close() {
        snapshot.close();
    }
}
