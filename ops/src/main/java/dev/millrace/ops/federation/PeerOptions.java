package dev.millrace.ops.federation;

import dev.millrace.ops.client.Arguments;
import dev.millrace.ops.console.Failure;
import dev.millrace.ops.console.FilterArgument;
import dev.millrace.ops.console.FilterFields;
import dev.millrace.ops.console.TimeSpans;
import dev.millrace.schemas.event.Refused;
import dev.millrace.schemas.filter.Filter;
import dev.millrace.sync.Direction;
import dev.millrace.sync.Peer;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import picocli.CommandLine.Option;

/** The command-line options that say which events to sync with a peer, and in which direction. */
final class PeerOptions {
    private static final int MAX_FILTERS = 100;

    @Option(
            names = "--dir",
            paramLabel = "both|up|down",
            converter = DirectionConverter.class,
            description = "Up sends, down fetches (default: both).")
    private Direction direction = Direction.BOTH;

    @Option(
            names = "--filter",
            paramLabel = "JSON",
            converter = StrictFilterConverter.class,
            description = "Only events that match, and deletions. If it is repeated, those that match any.")
    private List<Filter> filters = new ArrayList<>();

    @Option(
            names = "--window",
            paramLabel = "SPAN",
            converter = WindowConverter.class,
            description = "Only events of at most this age, such as 30d. It follows the clock.")
    private long windowSeconds;

    static final class DirectionConverter extends Arguments.Reading<Direction> {
        DirectionConverter() {
            super(Direction::parse);
        }
    }

    static final class StrictFilterConverter extends Arguments.Reading<Filter> {
        StrictFilterConverter() {
            super(text -> {
                Filter filter = new FilterArgument().convert(text);
                FilterFields.of(text);
                return filter;
            });
        }
    }

    static final class WindowConverter extends Arguments.Reading<Long> {
        WindowConverter() {
            super(text -> TimeSpans.seconds(text).stream()
                    .filter(seconds -> seconds > 0)
                    .findFirst()
                    .orElseThrow(() -> Refused.invalid("a window is a length of time, such as 12h or 30d")));
        }
    }

    Peer toPeer(String url, boolean trusted, long addedMillis) {
        if (filters.size() > MAX_FILTERS) {
            throw Failure.usage("a peer may have " + MAX_FILTERS + " filters");
        }
        return new Peer(url, direction, Filter.ALL, trusted, addedMillis, List.of(), windowSeconds, Optional.empty())
                .withFilters(filters.isEmpty() ? List.of(Filter.ALL) : filters);
    }
}
