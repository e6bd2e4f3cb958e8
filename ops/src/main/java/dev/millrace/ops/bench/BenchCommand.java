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
    private static final int HEAP_BYTES_FOR_AN_EVENT = 2000;
    private static final int MAX_DUPLICATES = 50_000;
    private static final int MAX_ONE_BY_ONE = 500;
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

    private final Map<String, Figure> figures = new LinkedHashMap<>();

    @Override
    public Integer call() throws Exception {
        checkUsage();
        new Crowd(url, 1).close(); // Signing takes a while, so a wrong address is reported first.
        measure(new Runs(url, Duration.ofSeconds(seconds)), new Workload(events));
        if (json) {
            ObjectNode all = Json.object();
            figures.forEach((name, figure) -> all.set(name, figure.toJson()));
            spec.commandLine().getOut().println(all);
        }
        return figures.values().stream().allMatch(figure -> figure.faults().isEmpty()) ? 0 : Failure.FAILED;
    }

    private void measure(Runs runs, Workload workload) throws IOException, InterruptedException {
        List<Unverified> stored = make(events, workload::event);
        Figure ingest = report("ingest", runs.ingest(stored));
        report("duplicates", runs.ingest(stored.subList(Math.max(0, events - MAX_DUPLICATES), events)));

        int few = Math.min(events / 10, MAX_ONE_BY_ONE);
        report("one_by_one", runs.latency(make(few, workload::note)));

        List<Filter> filters = make(Math.min(events, MAX_FILTERS), workload::filter);
        report("queries", runs.queries(filters));
        report("searches", runs.queries(make(Math.min(events, MAX_FILTERS), workload::search)));

        long halfRate = Math.max(1, ingest.perSecond() / 2);
        List<Unverified> more = make((int) Math.min(halfRate * seconds, events / 2), workload::event);
        report("queries_in_ingest", runs.queriesDuringIngest(filters, more, halfRate));
        report("fan_out", runs.fanOut(make(2 * few, workload::note)));
    }

    private void checkUsage() {
        if (!remote && !LOOPBACK.matcher(RelayConnection.address(url).host()).matches()) {
            throw Failure.usage(url + " is not on loopback; if the relay is yours to load, add --remote");
        }
        long most = Runtime.getRuntime().maxMemory() / HEAP_BYTES_FOR_AN_EVENT;
        if (events < 100 || events > most) {
            throw Failure.usage(
                    "--events must be from 100 to " + most + "; more take more heap, as with JAVA_OPTS=-Xmx3g");
        }
        if (seconds < 1 || seconds > 300) {
            throw Failure.usage("--seconds must be from 1 to 300");
        }
    }

    private <T> List<T> make(int count, Supplier<T> maker) {
        List<T> made = new ArrayList<>(count);
        try (ProgressBar bar = new ProgressBar(spec.commandLine().getErr())) {
            while (made.size() < count) {
                made.add(maker.get());
                bar.update((double) made.size() / count, () -> "making the workload");
            }
        }
        return made;
    }

    private Figure report(String name, Figure figure) {
        figures.put(name, figure);
        if (!json) {
            spec.commandLine().getOut().printf("%-18s %s%n", name.replace('_', ' '), figure.toText());
        }
        return figure;
    }
}
