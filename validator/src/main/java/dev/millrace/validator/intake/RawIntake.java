package dev.millrace.validator.intake;

import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.event.Outcome;
import dev.millrace.schemas.event.Refused;
import dev.millrace.schemas.event.Verdict;
import dev.millrace.schemas.log.Clearances;
import dev.millrace.schemas.log.KafkaLog;
import dev.millrace.schemas.log.LogCodec;
import dev.millrace.schemas.log.Origin;
import dev.millrace.schemas.log.RawBatch;
import dev.millrace.schemas.log.Request;
import dev.millrace.schemas.log.Topics;
import dev.millrace.schemas.node.Control;
import dev.millrace.schemas.node.Intake;
import dev.millrace.schemas.node.Receipts;
import dev.millrace.schemas.node.Stages;
import dev.millrace.schemas.node.Worker;
import java.security.SecureRandom;
import java.time.Clock;
import java.time.Duration;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.Future;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Consumer;
import org.apache.kafka.clients.producer.KafkaProducer;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.common.KafkaException;
import org.apache.kafka.common.serialization.ByteArraySerializer;

/**
 * Writes requests to the raw topic. Each partition has at most one record in flight, and the next carries whatever came
 * meanwhile. One thread sends, since a send can block.
 *
 * <p>Kafka costs far more for each record than for each byte. So while earlier requests are in the pipeline, the sender
 * lingers for part of the time that those will take anyway: no delay when idle, and large batches under load.
 */
public final class RawIntake implements Intake, Receipts, AutoCloseable {
    /** How long to linger for each request ahead in the pipeline: about the time that validating it takes. */
    private static final long LINGER_NANOS_PER_REQUEST = 60_000;

    private static final long POLL_INTERVAL_NANOS = 5_000_000;
    private static final int MAX_BYPASSED = 256;

    /** Longer than the 2 s between the probes of {@link Pulse}. */
    private static final Duration MAX_SILENCE = Duration.ofSeconds(3);

    private static final Verdict UNSENT = Outcome.ERROR.because("the relay's log is unreachable; try again");
    private static final Verdict STOPPING = Outcome.ERROR.because("the relay is stopping");
    private static final Map<String, Object> PRODUCER_SETTINGS =
            Map.of("max.block.ms", 3000, "request.timeout.ms", 10_000, "delivery.timeout.ms", 30_000);

    private final long submitter = new SecureRandom().nextLong();
    private final Tickets tickets = new Tickets(System::nanoTime);
    private final Topics topics;
    private final Control control;
    private final Clock clock;
    private final Stages stages;
    private final PartitionQueues queues;
    private final KafkaProducer<byte[], byte[]> producer;
    private final Worker sender;
    private final Worker timeoutWorker;
    private final AtomicInteger bypassed = new AtomicInteger();
    private volatile long lastVerdictNanos = System.nanoTime() - MAX_SILENCE.toNanos();

    public RawIntake(KafkaLog log, Control control, Clock clock, Stages stages, Consumer<Throwable> fatal) {
        this.stages = stages;
        this.topics = log.topics();
        this.control = control;
        this.clock = clock;
        queues = new PartitionQueues(topics.partitions(), clock);
        producer = new KafkaProducer<>(
                log.writer("intake", PRODUCER_SETTINGS), new ByteArraySerializer(), new ByteArraySerializer());
        sender = new Worker("intake", this::sendBatches, queues::close, fatal);
        timeoutWorker = Worker.every(Duration.ofMillis(100), "intake-timeouts", this::expire, fatal);
        sender.start();
        timeoutWorker.start();
    }

    @Override
    public void submit(Request request, Consumer<Verdict> answer) {
        if (request instanceof Request.Publish publish) {
            try {
                control.state().rules().checkSize(publish.json().length);
            } catch (Refused tooLargeToSend) {
                answer.accept(tooLargeToSend.verdict());
                return;
            }
        }
        tickets.issue(PartitionQueues.size(request), timeout(request), answer).ifPresent(ticket -> {
            if (!queues.add(partition(request), new RawBatch.Item(ticket, request))) {
                tickets.answer(ticket, STOPPING);
            }
        });
    }

    @Override
    public void deliver(long recipient, long ticket, Verdict verdict) {
        if (recipient == submitter) {
            lastVerdictNanos = System.nanoTime();
            tickets.answer(ticket, verdict);
        }
    }

    @Internal
    @Override
    public void setIndexBusy(boolean busy) {
        tickets.setIndexBusy(busy);
    }

    @Internal
    @Override
    public boolean acceptsHeavyWrites() {
        return tickets.acceptsHeavyWrites();
    }

    @Override
    public boolean hasRoom() {
        return tickets.hasRoom();
    }

    @Override
    public void whenRoom(Runnable task) {
        tickets.whenRoom(task);
    }

    @Override
    public void awaitRoom() throws InterruptedException {
        tickets.awaitBulkRoom();
    }

    @Override
    public void close() {
        sender.close();
        timeoutWorker.close();
        producer.close(Duration.ZERO);
        tickets.answerAll(STOPPING);
    }

    /**
     * Whether a verdict has come back from the log recently. A broker that has been down may return without its tail.
     */
    boolean hasRecentVerdict() {
        return System.nanoTime() - lastVerdictNanos < MAX_SILENCE.toNanos();
    }

    /** Counts requests answered without Kafka as load, so that in a flood of them the few others are still batched. */
    void countBypassed(int count) {
        bypassed.accumulateAndGet(count, (earlier, more) -> Math.min(earlier + more, MAX_BYPASSED));
    }

    private void sendBatches() throws InterruptedException {
        linger();
        queues.take().forEach(this::send);
    }

    /**
     * Lingers before a send. It ends early once as many requests are waiting as are ahead, so that a pipeline that is
     * faster than estimated never idles.
     */
    private void linger() {
        int answered = bypassed.getAndSet(0);
        long start = System.nanoTime();
        while (true) {
            int waiting = queues.waitingCount();
            int inFlight = tickets.count() - waiting + answered;
            long remainingNanos = LINGER_NANOS_PER_REQUEST * inFlight - (System.nanoTime() - start);
            if (remainingNanos <= 0 || waiting >= inFlight) {
                return;
            }
            LockSupport.parkNanos(Math.min(remainingNanos, POLL_INTERVAL_NANOS));
        }
    }

    private void send(PartitionQueues.Batch batch) {
        long now = clock.millis();
        stages.record(Stages.Stage.INTAKE, now - batch.sinceMillis());
        RawBatch raw = new RawBatch(submitter, now, control.state().offset(), batch.items());
        ProducerRecord<byte[], byte[]> record =
                new ProducerRecord<>(topics.raw(), batch.partition(), null, LogCodec.encode(raw));
        Clearances.encode(raw).ifPresent(codes -> record.headers().add(Clearances.HEADER, codes));
        try {
            Future<?> unused = producer.send(record, (position, failure) -> onSendComplete(batch, failure == null));
        } catch (KafkaException e) {
            onSendComplete(batch, false);
        }
    }

    private void onSendComplete(PartitionQueues.Batch batch, boolean written) {
        queues.complete(batch);
        if (!written) {
            batch.items().forEach(item -> tickets.answer(item.ticket(), UNSENT));
        }
    }

    private void expire() {
        Set<Long> expired = tickets.expire();
        if (!expired.isEmpty()) {
            queues.drop(expired);
        }
    }

    private int partition(Request request) {
        if (request instanceof Request.Publish publish) {
            return topics.partitionOf(publish.author());
        }
        return request instanceof Request.Erase erase
                ? topics.partitionOf(erase.author())
                : ((Request.Probe) request).partition();
    }

    private static Duration timeout(Request request) {
        boolean bulk =
                request instanceof Request.Publish publish && publish.source().origin() != Origin.CLIENT;
        return bulk ? Tickets.BULK_TIMEOUT : Tickets.CLIENT_TIMEOUT;
    }
}
