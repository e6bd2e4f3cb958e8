package dev.millrace.ops.client;

import static java.util.Objects.requireNonNull;

import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.EventJson;
import dev.millrace.schemas.filter.Filter;
import dev.millrace.sync.client.ClientOptions;
import dev.millrace.sync.client.FilterText;
import dev.millrace.sync.client.Reconnector;
import dev.millrace.sync.client.RelayConnection;
import java.io.PrintWriter;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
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

    @Mixin
    private OutboxOptions outboxOptions;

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

    /** The filter and the connection options for one relay. */
    private record RelayQuery(Filter filter, ClientOptions options) {}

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
        boolean outbox = outboxOptions.isEnabled(relays);
        if (relays.isEmpty()) {
            String json = FilterText.of(filter);
            print(bare ? json : "[\"" + (count ? "COUNT" : "REQ") + "\",\"millrace\"," + json + "]");
            return 0;
        }
        ClientOptions options = connectionOptions.toClientOptions();
        Set<String> answered = outbox ? queryOutboxRelays(filter, options) : queryNamedRelays(filter, options);
        return answered.isEmpty() ? 1 : 0;
    }

    private Set<String> queryNamedRelays(Filter filter, ClientOptions options) {
        Map<String, RelayQuery> queries = new LinkedHashMap<>();
        relays.forEach(url -> queries.put(url, new RelayQuery(filter, options)));
        return count ? count(queries, relays.size() > 1) : fetch(filter, queries);
    }

    private Set<String> queryOutboxRelays(Filter filter, ClientOptions options) {
        OutboxRouter router =
                outboxOptions.toRouter(relays, options, spec.commandLine().getErr());
        OutboxRequest request = OutboxRequest.plan(router, filter);
        Map<String, RelayQuery> queries = new LinkedHashMap<>();
        request.filters().forEach((url, part) -> queries.put(url, new RelayQuery(part, router.options(url))));
        Set<String> answered = count ? count(queries, true) : fetch(filter, queries);
        request.warnOfUnanswered(answered);
        return answered;
    }

    private Set<String> count(Map<String, RelayQuery> queries, boolean withUrls) {
        Map<String, Long> counts = ParallelRelays.run(
                queries.keySet(),
                url -> {
                    RelayQuery query = requireNonNull(queries.get(url));
                    try (RelayConnection connection = RelayConnection.open(url, query.options())) {
                        return connection.count(List.of(query.filter()));
                    }
                },
                this::warn);
        counts.forEach((url, matches) -> print(withUrls ? url + " " + matches : matches.toString()));
        return counts.keySet();
    }

    private Set<String> fetch(Filter filter, Map<String, RelayQuery> queries) {
        EventMerger merger = new EventMerger(
                buffering(filter, queries.size()), filter, idsOnly ? Event::id : EventJson::toText, this::print);
        Map<String, Boolean> answered = ParallelRelays.run(
                queries.keySet(),
                url -> {
                    RelayQuery query = requireNonNull(queries.get(url));
                    RelayFetch fetch = new RelayFetch(
                            url, query.options(), query.filter(), merger::offer, warning -> warn(url, warning));
                    if (stream) {
                        Reconnector reconnector = new Reconnector(url, query.options());
                        streams.add(reconnector);
                        fetch.stream(reconnector);
                    } else if (paginate) {
                        fetch.paginate();
                    } else {
                        fetch.fetchOnce();
                    }
                    return true;
                },
                this::warn);
        merger.flush();
        return answered.keySet();
    }

    private EventMerger.Buffering buffering(Filter filter, int sources) {
        if (paginate && filter.limit().isEmpty()) {
            return sources > 1 ? EventMerger.Buffering.REPLACEABLE : EventMerger.Buffering.NOTHING;
        }
        return stream ? EventMerger.Buffering.NOTHING : EventMerger.Buffering.EVERYTHING;
    }

    /** Closes the streams once standard output has no reader, as after {@code | head}. */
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
