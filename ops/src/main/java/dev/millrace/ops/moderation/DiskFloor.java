package dev.millrace.ops.moderation;

import java.util.function.LongSupplier;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Low-disk watermark: whether free space on the data folder's disk is below the minimum for accepting events. One
 * thread measures, and any thread may read the result.
 */
public final class DiskFloor {
    private static final Logger LOG = LoggerFactory.getLogger(DiskFloor.class);

    private final LongSupplier freeBytes;
    private final long minFreeBytes;
    private volatile boolean reached;

    public DiskFloor(LongSupplier freeBytes, long minFreeBytes) {
        this.freeBytes = freeBytes;
        this.minFreeBytes = minFreeBytes;
        measure();
    }

    public boolean isReached() {
        return reached;
    }

    void measure() {
        boolean low = freeBytes.getAsLong() < minFreeBytes;
        if (low != reached) {
            LOG.warn(
                    low
                            ? "The disk has less room than limits.min_free_megabytes: events are refused, and reads go on"
                            : "The disk has room again: events are accepted");
        }
        reached = low;
    }
}
