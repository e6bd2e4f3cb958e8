package dev.millrace.validator.intake;

import dev.millrace.schemas.log.Request;
import dev.millrace.schemas.node.Intake;
import dev.millrace.schemas.node.Worker;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;

/**
 * Knows whether this node can write, by sending a probe through every partition and waiting to read the answers. The
 * probes also give an idle validator the chance to write its heartbeats.
 */
public final class Pulse implements AutoCloseable {
    private static final long HEALTHY_PAUSE_NANOS = TimeUnit.SECONDS.toNanos(2);

    private final Intake intake;
    private final int partitions;
    private final Worker worker;
    private volatile boolean beating;

    // The worker's.
    private CompletableFuture<?> round = CompletableFuture.completedFuture(true);
    private long roundStartNanos;

    public Pulse(Intake intake, int partitions, Consumer<Throwable> fatal) {
        this.intake = intake;
        this.partitions = partitions;
        worker = Worker.every(Duration.ofMillis(100), "pulse", this::probeIfDue, fatal);
        worker.start();
    }

    /** Whether the last round of probes came back. */
    public boolean isBeating() {
        return beating;
    }

    @Override
    public void close() {
        worker.close();
    }

    private void probeIfDue() {
        if (!round.isDone() || (beating && System.nanoTime() - roundStartNanos < HEALTHY_PAUSE_NANOS)) {
            return;
        }
        roundStartNanos = System.nanoTime();
        CompletableFuture<Boolean> all = CompletableFuture.completedFuture(true);
        for (int partition = 0; partition < partitions; partition++) {
            all = all.thenCombine(
                    intake.submit(new Request.Probe(partition)),
                    (soFar, verdict) -> soFar && verdict.outcome().ok());
        }
        round = all.thenAccept(answered -> beating = answered);
    }
}
