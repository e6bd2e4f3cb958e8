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
 * <p>Kafka costs far more for each record than for each byte. So while earlier requests are in the pipeline, later ones
 * gather for a part of the time that those will take anyway: no delay when idle, and large batches under load.
 */
public final class RawIntake implements Intake, Receipts, AutoCloseable {
    /** For each request ahead: about what judging it takes. */
    private static final long GATHER_NANOS = 60_000;

    private static final long LOOK_AGAIN_NANOS = 5_000_000;
    private static final int MAX_SHORTCUTS = 256;

    /** Probes are answered every 2 s. */
    private static final Duration MAX_SILENCE = Duration.ofSeconds(3);

    private static final Verdict UNSENT = Outcome.ERROR.because("the relay's log is unreachable; try again");
    private static final Verdict STOPPING = Outcome.ERROR.because("the relay is stopping");
    private static final Map<String, Object> TUNING =
            Map.of("max.block.ms", 3000, "request.timeout.ms", 10_000, "delivery.timeout.ms", 30_000);

    private final long submitter = new SecureRandom().nextLong();
    private final Tickets tickets = new Tickets(System::nanoTime);
    private final Topics topics;
    private final Control control;
    private final Clock clock;
    private final Stages stages;
    private final Lanes lanes;
    private final KafkaProducer<byte[], byte[]> producer;
    private final Worker sender;
    private final Worker timekeeper;
    private final AtomicInteger shortcuts = new AtomicInteger();
    private volatile long heardNanos = System.nanoTime() - MAX_SILENCE.toNanos();

    public RawIntake(KafkaLog log, Control control, Clock clock, Stages stages, Consumer<Throwable> fatal) {
        this.stages = stages;
        this.topics = log.topics();
        this.control = control;
        this.clock = clock;
        lanes = new Lanes(topics.partitions(), clock);
        producer =
                new KafkaProducer<>(log.writer("intake", TUNING), new ByteArraySerializer(), new ByteArraySerializer());
        sender = new Worker("intake", this::sendWhatIsWaiting, lanes::close, fatal);
        timekeeper = Worker.every(Duration.ofMillis(100), "intake-timeouts", this::expire, fatal);
        sender.start();
        timekeeper.start();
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
        tickets.issue(Lanes.size(request), patience(request), answer).ifPresent(ticket -> {
            if (!lanes.add(partition(request), new RawBatch.Item(ticket, request))) {
                tickets.answer(ticket, STOPPING);
            }
        });
    }

    @Override
    public void deliver(long to, long ticket, Verdict verdict) {
        if (to == submitter) {
            heardNanos = System.nanoTime();
            tickets.answer(ticket, verdict);
        }
    }

    @Internal
    @Override
    public void noteIndexBusy(boolean busy) {
        tickets.noteIndexBusy(busy);
    }

    @Internal
    @Override
    public boolean takesHeavyWrites() {
        return tickets.takesHeavyWrites();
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
        timekeeper.close();
        producer.close(Duration.ZERO);
        tickets.answerAll(STOPPING);
    }

    /** Whether the log has answered a moment ago. A broker that has been away may come back without its tail. */
    boolean isInTouch() {
        return System.nanoTime() - heardNanos < MAX_SILENCE.toNanos();
    }

    /** Requests that are answered without Kafka are load too. In a flood of them, the few others should travel together. */
    void countShortcuts(int count) {
        shortcuts.accumulateAndGet(count, (earlier, more) -> Math.min(earlier + more, MAX_SHORTCUTS));
    }

    private void sendWhatIsWaiting() throws InterruptedException {
        gather();
        lanes.take().forEach(this::send);
    }

    /** It ends early once as many are waiting as are ahead, so that a pipeline faster than the guess never runs dry. */
    private void gather() {
        int answered = shortcuts.getAndSet(0);
        long start = System.nanoTime();
        while (true) {
            int waiting = lanes.waiting();
            int ahead = tickets.count() - waiting + answered;
            long left = GATHER_NANOS * ahead - (System.nanoTime() - start);
            if (left <= 0 || waiting >= ahead) {
                return;
            }
            LockSupport.parkNanos(Math.min(left, LOOK_AGAIN_NANOS));
        }
    }

    private void send(Lanes.Batch batch) {
        long now = clock.millis();
        stages.record(Stages.Stage.INTAKE, now - batch.sinceMillis());
        RawBatch raw = new RawBatch(submitter, now, control.state().offset(), batch.items());
        ProducerRecord<byte[], byte[]> record =
                new ProducerRecord<>(topics.raw(), batch.partition(), null, LogCodec.encode(raw));
        Clearances.encode(raw).ifPresent(codes -> record.headers().add(Clearances.HEADER, codes));
        try {
            Future<?> unused = producer.send(record, (position, failure) -> landed(batch, failure == null));
        } catch (KafkaException e) {
            landed(batch, false);
        }
    }

    private void landed(Lanes.Batch batch, boolean written) {
        lanes.landed(batch);
        if (!written) {
            batch.items().forEach(item -> tickets.answer(item.ticket(), UNSENT));
        }
    }

    private void expire() {
        Set<Long> late = tickets.expire();
        if (!late.isEmpty()) {
            lanes.drop(late);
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

    private static Duration patience(Request request) {
        boolean bulk =
                request instanceof Request.Publish publish && publish.source().origin() != Origin.CLIENT;
        return bulk ? Tickets.BULK_PATIENCE : Tickets.CLIENT_PATIENCE;
    }
}
