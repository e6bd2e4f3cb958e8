package dev.millrace.ops.metrics;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.event.Outcome;
import dev.millrace.schemas.event.Verdict;
import dev.millrace.schemas.log.Origin;
import dev.millrace.schemas.node.EventStore;
import dev.millrace.schemas.node.Intake;
import dev.millrace.schemas.node.Stages;
import dev.millrace.validator.intake.MeasuredIntake;
import io.micrometer.core.instrument.Counter;
import io.micrometer.core.instrument.FunctionCounter;
import io.micrometer.core.instrument.Gauge;
import io.micrometer.core.instrument.MultiGauge;
import io.micrometer.core.instrument.Tags;
import io.micrometer.core.instrument.Timer;
import io.micrometer.core.instrument.binder.jvm.JvmGcMetrics;
import io.micrometer.core.instrument.binder.jvm.JvmMemoryMetrics;
import io.micrometer.core.instrument.binder.jvm.JvmThreadMetrics;
import io.micrometer.core.instrument.binder.system.FileDescriptorMetrics;
import io.micrometer.core.instrument.binder.system.ProcessorMetrics;
import io.micrometer.core.instrument.binder.system.UptimeMetrics;
import io.micrometer.prometheusmetrics.PrometheusConfig;
import io.micrometer.prometheusmetrics.PrometheusMeterRegistry;
import java.nio.file.Path;
import java.time.Duration;
import java.util.EnumMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.OptionalDouble;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.TimeUnit;
import java.util.function.DoubleSupplier;
import java.util.function.Supplier;
import java.util.function.ToDoubleFunction;
import java.util.stream.LongStream;
import java.util.stream.Stream;

/** One node's Prometheus metrics registry. Safe on any thread. */
public final class Meters implements AutoCloseable {
    private static final Duration[] BUCKETS = LongStream.of(
                    1, 2, 5, 10, 25, 50, 100, 250, 500, 1000, 2000, 4000, 10_000)
            .mapToObj(Duration::ofMillis)
            .toArray(Duration[]::new);

    private final PrometheusMeterRegistry registry = new PrometheusMeterRegistry(PrometheusConfig.DEFAULT);
    private final JvmGcMetrics gcMetrics = new JvmGcMetrics();
    private final List<Runnable> beforeScrape = new CopyOnWriteArrayList<>();

    public Meters(Path dataFolder) {
        Stream.of(
                        gcMetrics,
                        new JvmMemoryMetrics(),
                        new JvmThreadMetrics(),
                        new ProcessorMetrics(),
                        new UptimeMetrics(),
                        new FileDescriptorMetrics())
                .forEach(binder -> binder.bindTo(registry));
        gauge("millrace.disk.free.bytes", "Room on the data folder's disk", dataFolder.toFile()::getUsableSpace);
        gauge("millrace.disk.size.bytes", "Size of the data folder's disk", dataFolder.toFile()::getTotalSpace);
    }

    public Stages stages() {
        Map<Stages.Stage, Timer> timers = new EnumMap<>(Stages.Stage.class);
        for (Stages.Stage stage : Stages.Stage.values()) {
            timers.put(
                    stage,
                    timer("millrace.stage", "A batch's wait for a stage, and its work there", "stage", label(stage)));
        }
        return (stage, millis) -> requireNonNull(timers.get(stage)).record(millis, TimeUnit.MILLISECONDS);
    }

    /** Counts a client's event that was refused before it reached the intake. */
    public void turnedAway(Verdict verdict) {
        eventCounter(Origin.CLIENT, verdict.outcome()).increment();
    }

    public Intake measure(Intake intake) {
        return new MeasuredIntake(intake, writeRecorder());
    }

    @Internal
    public MeasuredIntake.Recorder writeRecorder() {
        return new WriteMeters(this);
    }

    public EventStore measure(EventStore store) {
        return new MeasuredStore(store, this);
    }

    /** Labels come in pairs of name and value. The supplier is called at each scrape, and must not block. */
    public void gauge(String name, String help, DoubleSupplier value, String... labels) {
        Gauge.builder(name, value::getAsDouble).description(help).tags(labels).register(registry);
    }

    /** A gauge with a changing set of series. {@code rows} is called at each scrape, and maps label pairs to values. */
    @Internal
    public void gauges(String name, String help, Supplier<Map<List<String>, Double>> rows) {
        MultiGauge gauge = MultiGauge.builder(name).description(help).register(registry);
        beforeScrape.add(() -> gauge.register(
                rows.get().entrySet().stream()
                        .map(row -> MultiGauge.Row.of(Tags.of(row.getKey().toArray(String[]::new)), row.getValue()))
                        .toList(),
                true));
    }

    /** Registers a counter that is read from its owner. It is reported until the owner is garbage-collected. */
    public <T> void count(String name, String help, T owner, ToDoubleFunction<T> value) {
        FunctionCounter.builder(name, owner, value).description(help).register(registry);
    }

    /** The totals since the node started. */
    @Internal
    public Activity activity() {
        Map<Outcome, Long> events = new EnumMap<>(Outcome.class);
        for (Outcome outcome : Outcome.values()) {
            events.put(
                    outcome,
                    registry.find("millrace.events").tag("outcome", label(outcome)).counters().stream()
                            .mapToLong(counter -> (long) counter.count())
                            .sum());
        }
        return new Activity(
                events,
                registry.find("millrace.query").timers().stream()
                        .mapToLong(Timer::count)
                        .sum());
    }

    /** A gauge's current value. Empty if this node has none by that name, or does not know the value. */
    @Internal
    public OptionalDouble readGauge(String gauge) {
        return registry.find(gauge).gauges().stream()
                .mapToDouble(Gauge::value)
                .filter(Double::isFinite)
                .findAny();
    }

    /** In Prometheus's text format. */
    public byte[] scrape() {
        beforeScrape.forEach(Runnable::run);
        return registry.scrape().getBytes(UTF_8);
    }

    @Override
    public void close() {
        gcMetrics.close();
        registry.close();
    }

    Counter eventCounter(Origin origin, Outcome outcome) {
        return Counter.builder("millrace.events")
                .description("Events submitted at this node")
                .tags("origin", label(origin), "outcome", label(outcome))
                .register(registry);
    }

    Timer timer(String name, String help, String... labels) {
        return Timer.builder(name)
                .description(help)
                .tags(labels)
                .serviceLevelObjectives(BUCKETS)
                .register(registry);
    }

    static String label(Enum<?> value) {
        return value.name().toLowerCase(Locale.ROOT);
    }
}
