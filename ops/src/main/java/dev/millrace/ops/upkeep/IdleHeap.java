package dev.millrace.ops.upkeep;

import com.sun.management.HotSpotDiagnosticMXBean;
import com.sun.management.VMOption;
import java.lang.management.ManagementFactory;
import java.time.Duration;
import java.util.Optional;
import javax.management.JMException;
import javax.management.ObjectName;
import org.slf4j.LoggerFactory;

/**
 * Returns memory to the system once load has ended. G1 shrinks the heap only when it collects the old generation, which
 * an idle process never needs. G1's own periodic collection would repeat for ever, and would also shrink the heap
 * between two bursts. One thread owns it.
 */
final class IdleHeap {
    static final Duration INTERVAL = Duration.ofSeconds(5);

    /** The share of one core below which the node is idle. With nothing to do it uses a few hundredths. */
    private static final double IDLE_CPU_FRACTION = 0.15;

    private static final int IDLE_INTERVALS = 6;
    private static final long MIN_GROWTH_BYTES = 32 << 20;
    private static final String MIN_HEAP_FREE_RATIO = "MinHeapFreeRatio";
    private static final String MAX_HEAP_FREE_RATIO = "MaxHeapFreeRatio";

    private Duration lastCpuTime = Duration.ZERO;
    private int idleIntervals;

    /**
     * Whether the node was busy since the last shrink. A collection stops all threads, so each busy period gets one.
     */
    private boolean busySinceShrink = true;

    private long heapBytesAfterShrink;

    static boolean canShrink() {
        return ManagementFactory.getGarbageCollectorMXBeans().stream()
                .anyMatch(collector -> collector.getName().startsWith("G1"));
    }

    void maybeShrink() {
        Optional<Duration> cpuTime = ProcessHandle.current().info().totalCpuDuration();
        boolean idle = cpuTime.isPresent()
                && cpuTime.get().minus(lastCpuTime).toMillis() < IDLE_CPU_FRACTION * INTERVAL.toMillis();
        lastCpuTime = cpuTime.orElse(lastCpuTime);
        idleIntervals = idle ? idleIntervals + 1 : 0;
        busySinceShrink |= !idle;
        if (idleIntervals >= IDLE_INTERVALS
                && busySinceShrink
                && Runtime.getRuntime().totalMemory() > heapBytesAfterShrink + MIN_GROWTH_BYTES) {
            shrinkHeap();
            trimNativeHeap();
            heapBytesAfterShrink = Runtime.getRuntime().totalMemory();
            busySinceShrink = false;
        }
    }

    private static void shrinkHeap() {
        HotSpotDiagnosticMXBean jvm = ManagementFactory.getPlatformMXBean(HotSpotDiagnosticMXBean.class);
        VMOption minFreeRatio = jvm.getVMOption(MIN_HEAP_FREE_RATIO);
        VMOption maxFreeRatio = jvm.getVMOption(MAX_HEAP_FREE_RATIO);
        jvm.setVMOption(MIN_HEAP_FREE_RATIO, "0");
        jvm.setVMOption(MAX_HEAP_FREE_RATIO, "20");
        System.gc();
        jvm.setVMOption(MAX_HEAP_FREE_RATIO, maxFreeRatio.getValue());
        jvm.setVMOption(MIN_HEAP_FREE_RATIO, minFreeRatio.getValue());
    }

    /** glibc keeps the memory that RocksDB, zstd and the JIT compiler have freed, until it is asked to trim. */
    private static void trimNativeHeap() {
        try {
            ManagementFactory.getPlatformMBeanServer()
                    .invoke(
                            new ObjectName("com.sun.management:type=DiagnosticCommand"),
                            "systemTrimNativeHeap",
                            null,
                            null);
        } catch (JMException e) {
            LoggerFactory.getLogger(IdleHeap.class).debug("This Java cannot trim its native heap", e);
        }
    }
}
