package dev.millrace.ops.bench;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.millrace.ops.client.Arguments;
import dev.millrace.ops.console.Failure;
import dev.millrace.ops.console.ProgressBar;
import dev.millrace.schemas.event.Json;
import dev.millrace.schemas.event.Unverified;
import dev.millrace.schemas.filter.Filter;
import dev.millrace.sync.client.RelayConnection;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.Callable;
import java.util.function.Supplier;
import java.util.regex.Pattern;
import picocli.CommandLine.Command;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;
import picocli.CommandLine.Spec;

/** The {@code millrace bench} command: a load generator that measures a relay's throughput and latency. */
@Command(
        name = "bench",
        description =
                "Measures a relay with made-up events, which it leaves there. Lift the relay's rate limits first.",
        footer = {
            "",
            "Example:",
            "  millrace serve --data /tmp/trial --set limits.rate_limit=false &",
            "  millrace bench ws://127.0.0.1:7447"
        })
@SuppressWarnings("NullAway.Init") // picocli sets the fields.
public final class BenchCommand implements Callable<Integer> {
    private static final Pattern LOOPBACK = Pattern.compile("localhost|127(\\.[0-9]{1,3}){3}|\\[::1]");
    private static final int HEAP_BYTES_PER_EVENT = 2000;
    private static final int MAX_DUPLICATES = 50_000;
    private static final int MAX_LATENCY_EVENTS = 500;
    private static final int MAX_FILTERS = 20_000;

    @Parameters(paramLabel = "URL", converter = Arguments.Url.class, description = "The relay.")
    private String url;

    @Option(names = "--events", paramLabel = "N", description = "How many to store (default: ${DEFAULT-VALUE}).")
    private int events = 100_000;

    @Option(
            names = "--seconds",
            paramLabel = "N",
            description = "How long each run of queries lasts (default: ${DEFAULT-VALUE}).")
    private int seconds = 10;

    @Option(names = "--remote", description = "Allow a relay that is not on loopback. Load only one that is yours.")
    private boolean remote;

    @Option(names = "--json", description = "Print one JSON object.")
    private boolean json;

    @Spec
    private CommandSpec spec;

    private final Map<String, Measurement> measurements = new LinkedHashMap<>();

    @Override
    public Integer call() throws Exception {
        checkUsage();
        new ClientPool(url, 1).close(); // Signing takes a while, so a wrong address is reported first.
        measure(new Benchmarks(url, Duration.ofSeconds(seconds)), new Workload(events));
        if (json) {
            ObjectNode all = Json.object();
            measurements.forEach((name, measurement) -> all.set(name, measurement.toJson()));
            spec.commandLine().getOut().println(all);
        }
        return measurements.values().stream()
                        .allMatch(measurement -> measurement.faults().isEmpty())
                ? 0
                : Failure.FAILED;
    }

    private void measure(Benchmarks benchmarks, Workload workload) throws IOException, InterruptedException {
        List<Unverified> stored = generate(events, workload::event);
        Measurement ingest = report("ingest", benchmarks.ingest(stored));
        report("duplicates", benchmarks.ingest(stored.subList(Math.max(0, events - MAX_DUPLICATES), events)));

        int latencyEvents = Math.min(events / 10, MAX_LATENCY_EVENTS);
        report("one_by_one", benchmarks.latency(generate(latencyEvents, workload::note)));

        List<Filter> filters = generate(Math.min(events, MAX_FILTERS), workload::filter);
        report("queries", benchmarks.queries(filters));
        report("searches", benchmarks.queries(generate(Math.min(events, MAX_FILTERS), workload::search)));

        long halfRate = Math.max(1, ingest.perSecond() / 2);
        List<Unverified> backgroundEvents = generate((int) Math.min(halfRate * seconds, events / 2), workload::event);
        report("queries_in_ingest", benchmarks.queriesDuringIngest(filters, backgroundEvents, halfRate));
        report("fan_out", benchmarks.fanOut(generate(2 * latencyEvents, workload::note)));
    }

    private void checkUsage() {
        if (!remote && !LOOPBACK.matcher(RelayConnection.address(url).host()).matches()) {
            throw Failure.usage(url + " is not on loopback; if the relay is yours to load, add --remote");
        }
        long maxEvents = Runtime.getRuntime().maxMemory() / HEAP_BYTES_PER_EVENT;
        if (events < 100 || events > maxEvents) {
            throw Failure.usage(
                    "--events must be from 100 to " + maxEvents + "; more take more heap, as with JAVA_OPTS=-Xmx3g");
        }
        if (seconds < 1 || seconds > 300) {
            throw Failure.usage("--seconds must be from 1 to 300");
        }
    }

    private <T> List<T> generate(int count, Supplier<T> generator) {
        List<T> items = new ArrayList<>(count);
        try (ProgressBar bar = new ProgressBar(spec.commandLine().getErr())) {
            while (items.size() < count) {
                items.add(generator.get());
                bar.update((double) items.size() / count, () -> "making the workload");
            }
        }
        return items;
    }

    private Measurement report(String name, Measurement measurement) {
        measurements.put(name, measurement);
        if (!json) {
            measurement.print(name.replace('_', ' '), spec.commandLine().getOut());
        }
        return measurement;
    }
}
