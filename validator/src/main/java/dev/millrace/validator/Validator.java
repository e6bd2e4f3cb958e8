package dev.millrace.validator;

import dev.millrace.schemas.access.AccessRules;
import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.log.KafkaLog;
import dev.millrace.schemas.log.Topics;
import dev.millrace.schemas.node.Stages;
import dev.millrace.schemas.node.Worker;
import dev.millrace.validator.control.ControlLog;
import dev.millrace.validator.ledger.Books;
import dev.millrace.validator.ledger.Ledger;
import dev.millrace.validator.ledger.LedgerCatchUp;
import dev.millrace.validator.screening.CountsFile;
import dev.millrace.validator.screening.Screens;
import java.io.UncheckedIOException;
import java.nio.file.Path;
import java.time.Clock;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.LongAdder;
import java.util.function.Consumer;
import java.util.stream.Stream;
import org.apache.kafka.common.serialization.ByteArrayDeserializer;
import org.apache.kafka.common.serialization.ByteArraySerializer;
import org.apache.kafka.common.serialization.Serializer;
import org.apache.kafka.streams.KafkaStreams;
import org.apache.kafka.streams.StreamsConfig;
import org.apache.kafka.streams.Topology;
import org.apache.kafka.streams.errors.StreamsUncaughtExceptionHandler.StreamThreadExceptionResponse;
import org.apache.kafka.streams.processor.StreamPartitioner;
import org.apache.kafka.streams.processor.api.ProcessorSupplier;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** The Kafka Streams application that validates requests: it reads raw, and writes events, verdicts and ephemeral. */
public final class Validator implements AutoCloseable {
    private static final Logger LOG = LoggerFactory.getLogger(Validator.class);
    private static final Duration CLOSE_TIMEOUT = Duration.ofSeconds(5);
    private static final Duration PLUGIN_WATCH_INTERVAL = Duration.ofMillis(250);

    /**
     * How one node runs it.
     *
     * @param instance names this node in the consumer group, the same on every start, so that a restart need not wait
     *     for the last run to time out
     * @param alone whether no other validator can exist. If one can, transactions fence it off, at a cost in latency.
     * @param heartbeat how long a partition may go without an entry
     */
    public record Options(Path folder, String instance, boolean alone, Duration heartbeat) {}

    private final Options options;
    private final Ledger ledger;
    private final Screens screens;
    private final ControlLog control;
    private final Worker pluginWatch;
    private final KafkaStreams streams;
    private final Optional<LedgerCatchUp> catchUp;
    private final Map<Integer, Books> retainedPartitionStates = new ConcurrentHashMap<>();
    private final LongAdder failures = new LongAdder();

    public Validator(
            KafkaLog log, Options options, ControlLog control, Clock clock, Stages stages, Consumer<Throwable> fatal) {
        this.options = options;
        this.control = control;
        screens = new Screens(clock, CountsFile.at(options.folder().resolve("counts")));
        pluginWatch = Worker.every(
                PLUGIN_WATCH_INTERVAL, "plugin-watch", () -> screens.keepPluginRunning(accessRules()), fatal);
        ledger = new Ledger(log, options.folder().resolve("ledger"), fatal);
        RawProcessor.ValidatorContext context = new RawProcessor.ValidatorContext(
                log.topics(), this::partitionState, control, screens, clock, options.heartbeat(), stages, failures);
        streams = new KafkaStreams(
                topology(log.topics(), () -> new RawProcessor(context)),
                new StreamsConfig(StreamsSettings.of(log, options)));
        streams.setUncaughtExceptionHandler(failure -> {
            if (options.alone() || isPermanent(failure)) {
                fatal.accept(failure);
                return StreamThreadExceptionResponse.SHUTDOWN_CLIENT;
            }
            LOG.warn("A validator thread failed, and is replaced", failure);
            return StreamThreadExceptionResponse.REPLACE_THREAD;
        });
        if (options.alone()) {
            catchUp = Optional.empty(); // There is no other validator to keep working while this one catches up.
            streams.start();
        } else {
            catchUp = Optional.of(new LedgerCatchUp(log, ledger, streams::start, fatal));
        }
    }

    /** How much of the log it has read before joining its consumer group. It is 100 from the moment it asks to join. */
    @Internal
    public int percentCaughtUp() {
        return catchUp.map(LedgerCatchUp::percent).orElse(100);
    }

    /** From now on the plugin is kept running between events. Call it once, on a node that serves. */
    @Internal
    public void watchPlugin() {
        pluginWatch.start();
    }

    /** Why no event can pass the plugin at present. It clears by itself once the plugin is fixed. */
    @Internal
    public Optional<String> pluginFault() {
        return screens.pluginFault(accessRules());
    }

    /** The ledger, for a reader. The reader must stop before this validator is closed. */
    @Internal
    public Ledger ledger() {
        return ledger;
    }

    /** Whether it has joined its group, and taken up its share of the partitions. */
    public boolean isRunning() {
        return streams.state() == KafkaStreams.State.RUNNING;
    }

    /** How many records or requests on the raw topic could not be processed. Each got an error for a verdict. */
    public long failures() {
        return failures.sum();
    }

    @Override
    public void close() {
        catchUp.ifPresent(LedgerCatchUp::close);
        ledger.stopFollowing();
        pluginWatch.close();
        screens.close();
        if (streams.close(CLOSE_TIMEOUT)) {
            ledger.close(); // Otherwise a thread may still read it. It is derived, so leaving it open loses nothing.
        }
    }

    private AccessRules accessRules() {
        return control.state().permissions().rules();
    }

    /** Whether a new thread would fail in the same way, and so keep its partitions from the other validators. */
    private static boolean isPermanent(Throwable failure) {
        return Stream.iterate(failure, Objects::nonNull, Throwable::getCause)
                .anyMatch(cause -> cause instanceof Error || cause instanceof UncheckedIOException);
    }

    /**
     * With transactions, a task that Streams restarts loses its uncommitted writes, so its state is reopened from the
     * log. Without them the producer survives and drops nothing, so the state is kept.
     */
    private Books partitionState(int partition) {
        return options.alone()
                ? retainedPartitionStates.computeIfAbsent(partition, ledger::open)
                : ledger.open(partition);
    }

    @SuppressWarnings("removal") // The partitioner's one abstract method is deprecated.
    private static Topology topology(
            Topics topics, ProcessorSupplier<byte[], byte[], byte[], SinkRecord> processorSupplier) {
        Serializer<SinkRecord> value = (topic, sinkRecord) -> sinkRecord.value();
        StreamPartitioner<byte[], SinkRecord> samePartition =
                (topic, key, sinkRecord, count) -> Optional.of(Set.of(sinkRecord.partition()));
        Topology topology = new Topology()
                .addSource("raw", new ByteArrayDeserializer(), new ByteArrayDeserializer(), topics.raw())
                .addProcessor("judge", processorSupplier, "raw");
        for (String topic : List.of(topics.events(), topics.verdicts(), topics.ephemeral())) {
            topology.addSink(topic, topic, new ByteArraySerializer(), value, samePartition, "judge");
        }
        return topology;
    }
}
