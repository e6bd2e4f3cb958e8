package dev.millrace.ops.moderation;

import java.util.function.LongSupplier;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Whether the data folder's disk has room for more events. One thread measures, and any may ask. */
public final class DiskFloor {
    private static final Logger LOG = LoggerFactory.getLogger(DiskFloor.class);

    private final LongSupplier freeBytes;
    private final long floorBytes;
    private volatile boolean reached;

    public DiskFloor(LongSupplier freeBytes, long floorBytes) {
        this.freeBytes = freeBytes;
        this.floorBytes = floorBytes;
        measure();
    }

    public boolean isReached() {
        return reached;
    }

    void measure() {
        boolean low = freeBytes.getAsLong() < floorBytes;
        if (low != reached) {
            LOG.warn(
                    low
                            ? "The disk has less room than limits.min_free_megabytes: events are refused, and reads go on"
                            : "The disk has room again: events are accepted");
        }
        reached = low;
    }
}
