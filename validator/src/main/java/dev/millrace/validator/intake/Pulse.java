package dev.millrace.validator.intake;

import dev.millrace.schemas.log.Request;
import dev.millrace.schemas.node.Intake;
import dev.millrace.schemas.node.Worker;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;

/**
 * Write-path health check: sends a probe through every partition, and waits for the verdicts. The probes also give an
 * idle validator the chance to write its heartbeats.
 */
public final class Pulse implements AutoCloseable {
    private static final long HEALTHY_INTERVAL_NANOS = TimeUnit.SECONDS.toNanos(2);

    private final Intake intake;
    private final int partitions;
    private final Worker worker;
    private volatile boolean healthy;

    // Owned by the worker thread.
    private CompletableFuture<?> round = CompletableFuture.completedFuture(true);
    private long roundStartNanos;

    public Pulse(Intake intake, int partitions, Consumer<Throwable> fatal) {
        this.intake = intake;
        this.partitions = partitions;
        worker = Worker.every(Duration.ofMillis(100), "pulse", this::probeIfDue, fatal);
        worker.start();
    }

    /** Whether every probe of the last round succeeded. */
    public boolean isBeating() {
        return healthy;
    }

    @Override
    public void close() {
        worker.close();
    }

    private void probeIfDue() {
        if (!round.isDone() || (healthy && System.nanoTime() - roundStartNanos < HEALTHY_INTERVAL_NANOS)) {
            return;
        }
        roundStartNanos = System.nanoTime();
        CompletableFuture<Boolean> all = CompletableFuture.completedFuture(true);
        for (int partition = 0; partition < partitions; partition++) {
            all = all.thenCombine(
                    intake.submit(new Request.Probe(partition)),
                    (soFar, verdict) -> soFar && verdict.outcome().ok());
        }
        round = all.thenAccept(answered -> healthy = answered);
    }
}
