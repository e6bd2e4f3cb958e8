package dev.millrace.validator.control;

import static java.util.Objects.requireNonNull;

import dev.millrace.schemas.event.Outcome;
import dev.millrace.schemas.event.Refused;
import dev.millrace.schemas.log.ControlChange;
import dev.millrace.schemas.log.KafkaLog;
import dev.millrace.schemas.log.LogCodec;
import dev.millrace.schemas.log.LogDamage;
import dev.millrace.schemas.node.Control;
import dev.millrace.schemas.node.ControlState;
import dev.millrace.schemas.node.Worker;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ArrayBlockingQueue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Future;
import java.util.concurrent.RejectedExecutionException;
import java.util.concurrent.ThreadPoolExecutor;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.function.Consumer;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.apache.kafka.clients.consumer.ConsumerRecords;
import org.apache.kafka.clients.consumer.KafkaConsumer;
import org.apache.kafka.clients.producer.KafkaProducer;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.clients.producer.RecordMetadata;
import org.apache.kafka.common.KafkaException;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.serialization.ByteArrayDeserializer;
import org.apache.kafka.common.serialization.ByteArraySerializer;

/** Consumes the control topic into a {@link ControlState} on one thread, and writes to the topic from another. */
public final class ControlLog implements Control, AutoCloseable {
    private static final int MAX_WAITING_WRITES = 1024;
    private static final Duration TIMEOUT = Duration.ofSeconds(10);

    private final TopicPartition partition;
    private final KafkaConsumer<byte[], byte[]> consumer;
    private final KafkaProducer<byte[], byte[]> producer;
    private final Worker consumerWorker;
    private final ExecutorService writer = new ThreadPoolExecutor(
            1,
            1,
            0,
            TimeUnit.SECONDS,
            new ArrayBlockingQueue<>(MAX_WAITING_WRITES),
            task -> new Thread(task, "control-writer"));
    private final List<Consumer<ControlState>> listeners = new ArrayList<>();
    private volatile ControlState state = ControlState.EMPTY;

    /** Returns once the whole topic is read. */
    public ControlLog(KafkaLog log, Consumer<Throwable> fatal) {
        partition = new TopicPartition(log.topics().control(), 0);
        consumer = new KafkaConsumer<>(
                log.strictReader("control", Map.of()), new ByteArrayDeserializer(), new ByteArrayDeserializer());
        consumer.assign(List.of(partition));
        consumer.seekToBeginning(List.of(partition));
        try {
            long end = requireNonNull(consumer.endOffsets(List.of(partition)).get(partition));
            while (state.offset() < end) {
                poll();
            }
        } catch (RuntimeException e) {
            consumer.close();
            throw e;
        }
        producer = new KafkaProducer<>(
                log.writer("control", Map.of("max.block.ms", TIMEOUT.toMillis())),
                new ByteArraySerializer(),
                new ByteArraySerializer());
        consumerWorker = new Worker("control", this::poll, consumer::wakeup, fatal);
        consumerWorker.start();
    }

    @Override
    public ControlState state() {
        return state;
    }

    @Override
    public CompletableFuture<Void> write(List<ControlChange> changes) {
        try {
            return CompletableFuture.runAsync(() -> writeAndReadBack(changes), writer);
        } catch (RejectedExecutionException e) {
            return CompletableFuture.failedFuture(
                    new Refused(Outcome.ERROR, "too many changes are waiting; try again"));
        }
    }

    @Override
    public synchronized void listen(Consumer<ControlState> listener) {
        listeners.add(listener);
        listener.accept(state);
    }

    /** The state once it has reached an offset; empty if it does not in time. */
    public Optional<ControlState> await(long offset, Duration timeout) {
        return state.offset() >= offset ? Optional.of(state) : awaitApplied(offset, timeout);
    }

    @Override
    public void close() {
        writer.shutdownNow();
        consumerWorker.close();
        producer.close(Duration.ZERO);
        consumer.close();
    }

    private void writeAndReadBack(List<ControlChange> changes) {
        List<Future<RecordMetadata>> sends = changes.stream()
                .map(change -> producer.send(
                        new ProducerRecord<>(partition.topic(), 0, change.key(), LogCodec.encode(change))))
                .toList();
        long end = 0;
        try {
            for (Future<RecordMetadata> send : sends) {
                end = send.get(TIMEOUT.toMillis(), TimeUnit.MILLISECONDS).offset() + 1;
            }
        } catch (InterruptedException | ExecutionException | TimeoutException e) {
            throw new Refused(Outcome.ERROR, "the log did not take the change; try again");
        }
        if (awaitApplied(end, TIMEOUT).isEmpty()) {
            throw new Refused(Outcome.ERROR, "the change is stored, but this node has not yet read it");
        }
    }

    /** Under the lock, so it returns only after the listeners have run. */
    private synchronized Optional<ControlState> awaitApplied(long offset, Duration timeout) {
        long deadline = System.nanoTime() + timeout.toNanos();
        try {
            while (state.offset() < offset && deadline - System.nanoTime() > 0) {
                TimeUnit.NANOSECONDS.timedWait(this, deadline - System.nanoTime());
            }
        } catch (InterruptedException e) {
            Thread.currentThread().interrupt();
        }
        return Optional.of(state).filter(reached -> reached.offset() >= offset);
    }

    private void poll() {
        ConsumerRecords<byte[], byte[]> records;
        try {
            records = consumer.poll(Duration.ofSeconds(1));
        } catch (KafkaException e) {
            throw LogDamage.translate(partition.topic(), e);
        }
        List<ControlChange> changes = new ArrayList<>();
        for (ConsumerRecord<byte[], byte[]> record : records) {
            try {
                changes.add(LogCodec.decodeControl(record.value()));
            } catch (IllegalArgumentException e) {
                throw LogDamage.unreadable(partition.topic(), 0, record.offset(), e);
            }
        }
        records.nextOffsets().values().forEach(next -> apply(state.with(changes, next.offset())));
    }

    private synchronized void apply(ControlState next) {
        state = next;
        listeners.forEach(listener -> listener.accept(next));
        notifyAll();
    }
}
