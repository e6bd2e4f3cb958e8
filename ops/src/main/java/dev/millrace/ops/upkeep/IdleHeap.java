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
 * Gives memory back to the system once load has ended. G1 shrinks the heap only as it collects the old generation, which an idle
 * process never needs. Its own periodic collection would run for ever, and also shrink the heap between two bursts. One thread
 * owns it.
 */
final class IdleHeap {
    static final Duration INTERVAL = Duration.ofSeconds(5);

    /** Of one core. A node with nothing to do takes a few hundredths. */
    private static final double IDLE_SHARE = 0.15;

    private static final int IDLE_INTERVALS = 6;
    private static final long WORTHWHILE_BYTES = 32 << 20;
    private static final String LEAST_FREE = "MinHeapFreeRatio";
    private static final String MOST_FREE = "MaxHeapFreeRatio";

    private Duration cpu = Duration.ZERO;
    private int idleIntervals;

    /** Whether it has been busy since it last shrank. A collection stops all threads, so there is one for each busy spell. */
    private boolean worked = true;

    private long shrunkBytes;

    static boolean canShrink() {
        return ManagementFactory.getGarbageCollectorMXBeans().stream()
                .anyMatch(collector -> collector.getName().startsWith("G1"));
    }

    void look() {
        Optional<Duration> now = ProcessHandle.current().info().totalCpuDuration();
        boolean idle = now.isPresent() && now.get().minus(cpu).toMillis() < IDLE_SHARE * INTERVAL.toMillis();
        cpu = now.orElse(cpu);
        idleIntervals = idle ? idleIntervals + 1 : 0;
        worked |= !idle;
        if (idleIntervals >= IDLE_INTERVALS
                && worked
                && Runtime.getRuntime().totalMemory() > shrunkBytes + WORTHWHILE_BYTES) {
            shrinkHeap();
            trimNativeHeap();
            shrunkBytes = Runtime.getRuntime().totalMemory();
            worked = false;
        }
    }

    private static void shrinkHeap() {
        HotSpotDiagnosticMXBean jvm = ManagementFactory.getPlatformMXBean(HotSpotDiagnosticMXBean.class);
        VMOption least = jvm.getVMOption(LEAST_FREE);
        VMOption most = jvm.getVMOption(MOST_FREE);
        jvm.setVMOption(LEAST_FREE, "0");
        jvm.setVMOption(MOST_FREE, "20");
        System.gc();
        jvm.setVMOption(MOST_FREE, most.getValue());
        jvm.setVMOption(LEAST_FREE, least.getValue());
    }

    /** What RocksDB, zstd and the compiler have freed stays with glibc until it is asked. */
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
