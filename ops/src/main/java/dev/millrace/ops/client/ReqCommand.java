package dev.millrace.ops.client;

import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.EventJson;
import dev.millrace.schemas.filter.Filter;
import dev.millrace.sync.client.ClientOptions;
import dev.millrace.sync.client.FilterText;
import dev.millrace.sync.client.Reconnector;
import dev.millrace.sync.client.RelayConnection;
import java.io.PrintWriter;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.Callable;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.stream.Stream;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.ParameterException;
import picocli.CommandLine.Parameters;
import picocli.CommandLine.Spec;

@Command(name = "req", description = "Prints the events that relays hold for a filter.")
@SuppressWarnings("NullAway.Init") // picocli sets the fields.
final class ReqCommand implements Callable<Integer> {
    @Spec
    private CommandSpec spec;

    @Mixin
    private FilterOptions filterOptions;

    @Mixin
    private ConnectionOptions connectionOptions;

    @Option(names = "--stream", description = "Go on printing new events, and reconnect.")
    private boolean stream;

    @Option(names = "--paginate", description = "Page back through all matches, past the relay's limit.")
    private boolean paginate;

    @Option(names = "--count", description = "Print each relay's number of matches.")
    private boolean count;

    @Option(names = "--ids-only", description = "Print ids, not events.")
    private boolean idsOnly;

    @Option(names = "--bare", description = "With no relay, print the filter alone.")
    private boolean bare;

    @Parameters(paramLabel = "RELAY", description = "With none, the request is printed.")
    private List<String> relays = new ArrayList<>();

    private final List<Reconnector> streams = new CopyOnWriteArrayList<>();

    @Override
    public Integer call() {
        relays = Arguments.urls(relays);
        if (Stream.of(stream, paginate, count).filter(given -> given).count() > 1) {
            throw new ParameterException(spec.commandLine(), "Give only one of --stream, --paginate and --count");
        }
        Filter filter = filterOptions.toFilter();
        if (paginate && !filter.search().isEmpty()) {
            throw new ParameterException(spec.commandLine(), "--paginate goes by time, and a search goes by rank");
        }
        if (relays.isEmpty()) {
            String json = FilterText.of(filter);
            print(bare ? json : "[\"" + (count ? "COUNT" : "REQ") + "\",\"millrace\"," + json + "]");
            return 0;
        }
        ClientOptions options = connectionOptions.toClientOptions();
        return (count ? count(filter, options) : fetch(filter, options)) ? 0 : 1;
    }

    private boolean count(Filter filter, ClientOptions options) {
        Map<String, Long> counts = EachRelay.run(
                relays,
                url -> {
                    try (RelayConnection connection = RelayConnection.open(url, options)) {
                        return connection.count(List.of(filter));
                    }
                },
                this::warn);
        counts.forEach((url, matches) -> print(relays.size() == 1 ? matches.toString() : url + " " + matches));
        return !counts.isEmpty();
    }

    private boolean fetch(Filter filter, ClientOptions options) {
        Merger merger = new Merger(holding(filter), filter, idsOnly ? Event::id : EventJson::toText, this::print);
        Map<String, Boolean> answered = EachRelay.run(
                relays,
                url -> {
                    Fetch fetch = new Fetch(url, options, filter, merger::offer, warning -> warn(url, warning));
                    if (stream) {
                        Reconnector reconnector = new Reconnector(url, options);
                        streams.add(reconnector);
                        fetch.stream(reconnector);
                    } else if (paginate) {
                        fetch.paginate();
                    } else {
                        fetch.once();
                    }
                    return true;
                },
                this::warn);
        merger.release();
        return !answered.isEmpty();
    }

    private Merger.Holding holding(Filter filter) {
        if (paginate && filter.limit().isEmpty()) {
            return relays.size() > 1 ? Merger.Holding.VERSIONS : Merger.Holding.NOTHING;
        }
        return stream ? Merger.Holding.NOTHING : Merger.Holding.EVERYTHING;
    }

    /** A stream ends when no one reads it any more, as after {@code | head}. */
    private void print(String line) {
        PrintWriter out = spec.commandLine().getOut();
        out.println(line);
        if (out.checkError()) {
            streams.forEach(Reconnector::close);
        }
    }

    private void warn(String url, String warning) {
        spec.commandLine().getErr().println(url + ": " + warning);
    }
}
