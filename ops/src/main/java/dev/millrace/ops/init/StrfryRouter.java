package dev.millrace.ops.init;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.millrace.ops.console.Failure;
import dev.millrace.schemas.event.Json;
import dev.millrace.schemas.event.Refused;
import dev.millrace.schemas.filter.Filter;
import dev.millrace.schemas.filter.FilterJson;
import dev.millrace.sync.Direction;
import dev.millrace.sync.Peer;
import dev.millrace.sync.client.RelayConnection;
import dev.millrace.validator.screening.PluginCommand;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/**
 * Converts the streams of a strfry router into peers. Where a stream has no exact equivalent, the peer exchanges fewer
 * events, never more: a direction that has its own plugin is left out. Each instance is used once.
 */
final class StrfryRouter {
    private static final Set<String> STREAM_FIELDS = Set.of("dir", "urls", "filter", "pluginDown", "pluginUp");
    private static final Pattern FILTER_FIELD = Pattern.compile("ids|authors|kinds|since|until|limit|#.+");

    /**
     * What applies to all streams.
     *
     * @param writePlugin the command of the write-policy plugin that checks every incoming event, or empty
     * @param since events dated earlier are not exchanged
     * @param dataOptions the options that point a suggested command at this relay
     */
    record Context(String writePlugin, long since, long nowMillis, List<String> dataOptions) {}

    private final Context context;
    private final MigrationReport report;
    private final Map<String, Peer> peers = new LinkedHashMap<>();

    private StrfryRouter(Context context, MigrationReport report) {
        this.context = context;
        this.report = report;
    }

    /** Throws a {@link Failure} if the file is not a router's. */
    static List<Peer> read(Path file, Context context, MigrationReport report) {
        ObjectNode root = StrfryFile.read(file);
        if (!(root.remove("streams") instanceof ObjectNode streams)) {
            throw Failure.usage(file + " has no streams section, so it is not a router's file");
        }
        root.fieldNames()
                .forEachRemaining(name -> report.addSkipped("the router's " + name, "Peers have no such setting."));
        StrfryRouter router = new StrfryRouter(context, report);
        for (Map.Entry<String, JsonNode> stream : streams.properties()) {
            String name = "streams." + stream.getKey();
            try {
                router.addStream(name, stream.getValue());
            } catch (Refused e) {
                report.addSkipped(name, "It is not valid: " + e.verdict().reason() + ".");
            }
        }
        if (!router.peers.isEmpty() && context.since() == 0) {
            report.addNote(
                    "Peers exchange all the events that match, old ones too, where the router passed on only new ones."
                            + " To leave the old ones, `millrace peers add` each again with a since in its --filter.");
        }
        if (!router.peers.isEmpty()) {
            report.addNote(
                    "Unlike the router, peers are not sent private messages, protected events, or kinds that a read rule"
                            + " covers, unless both are Millrace relays that trust each other. Ephemeral events never travel.");
        }
        return List.copyOf(router.peers.values());
    }

    private void addStream(String name, JsonNode stream) {
        Direction direction = Direction.parse(stream.path("dir").asText());
        Filter filter = filter(stream.path("filter"));
        if (!stream.path("urls").isArray()) {
            throw Refused.invalid("urls must be a list");
        }
        stream.properties().stream()
                .filter(field -> !STREAM_FIELDS.contains(field.getKey()))
                .forEach(field -> report.addSkipped(name + "." + field.getKey(), "Not known as a field of a stream."));
        String pluginDown = stream.path("pluginDown").asText("").strip();
        boolean sends = direction.sends() && stream.path("pluginUp").asText("").isBlank();
        boolean receives = direction.receives() && (pluginDown.isEmpty() || isWritePlugin(pluginDown));
        if (receives && pluginDown.isEmpty() && !context.writePlugin().isEmpty()) {
            report.addNote("The plugin is also asked about events from peers, with Sync as their sourceType.");
        }
        for (JsonNode url : stream.path("urls")) {
            try {
                Peer fullPeer = new Peer(
                        RelayConnection.address(url.isTextual() ? url.asText() : "")
                                .toString(),
                        direction,
                        filter,
                        false,
                        context.nowMillis());
                if (sends != direction.sends() || receives != direction.receives()) {
                    report.addSkipped(
                            name + (sends ? ", from " : receives ? ", to " : ", with ") + fullPeer.id(),
                            "A peer has no plugin of its own. To do without: " + peersAddCommand(fullPeer));
                }
                if (sends || receives) {
                    add(name, withDirection(fullPeer, sends, receives));
                }
            } catch (Refused e) {
                report.addSkipped(name, e.verdict().reason() + ".");
            }
        }
    }

    private boolean isWritePlugin(String command) {
        return command.equals(context.writePlugin())
                || command.equals(PluginCommand.withoutFolder(context.writePlugin()));
    }

    /** Rejects unknown fields: ignoring one would send more events than intended. */
    private Filter filter(JsonNode json) {
        json.fieldNames().forEachRemaining(field -> {
            if (!FILTER_FIELD.matcher(field).matches()) {
                throw Refused.invalid("a filter has no field " + Json.excerpt(field));
            }
        });
        if (json instanceof ObjectNode fields) {
            fields.remove("limit");
        }
        Filter filter = json.isMissingNode() ? Filter.ALL : FilterJson.parse(json.toString());
        return filter.withSince(Math.max(filter.since(), context.since()));
    }

    /** A relay that is in several streams is one peer, with one direction. */
    private void add(String name, Peer peer) {
        Peer earlier = peers.get(peer.id());
        if (earlier != null && covers(earlier, peer)) {
            return;
        }
        if (earlier == null || covers(peer, earlier)) {
            peers.put(peer.id(), peer);
        } else if (filtersAsJson(earlier).equals(filtersAsJson(peer))) {
            peers.put(peer.id(), withDirection(earlier, true, true));
        } else if (earlier.direction() == peer.direction()) {
            peers.put(
                    peer.id(),
                    earlier.withFilters(Stream.concat(earlier.filters().stream(), peer.filters().stream())
                            .toList()));
        } else {
            report.addSkipped(
                    name + ", with " + peer.id(),
                    "An earlier stream has that relay, and a peer has one direction. To use this stream instead: "
                            + peersAddCommand(peer));
        }
    }

    private boolean covers(Peer wide, Peer narrow) {
        return (wide.direction() == Direction.BOTH || wide.direction() == narrow.direction())
                && (filtersAsJson(wide).containsAll(filtersAsJson(narrow))
                        || wide.filter().equals(Filter.ALL.withSince(context.since())));
    }

    private static List<ObjectNode> filtersAsJson(Peer peer) {
        return peer.filters().stream().map(FilterJson::write).toList();
    }

    private static Peer withDirection(Peer peer, boolean sends, boolean receives) {
        Direction direction = sends && receives ? Direction.BOTH : sends ? Direction.UP : Direction.DOWN;
        return new Peer(peer.url(), direction, peer.filter(), peer.trusted(), peer.addedMillis())
                .withFilters(peer.filters());
    }

    private String peersAddCommand(Peer peer) {
        List<String> words = new ArrayList<>(List.of(
                "millrace",
                "peers",
                "add",
                peer.url(),
                "--dir",
                peer.direction().toString()));
        if (!peer.filter().equals(Filter.ALL)) {
            words.addAll(List.of("--filter", FilterJson.write(peer.filter()).toString()));
        }
        words.addAll(context.dataOptions());
        return ShellQuoting.join(words);
    }
}
