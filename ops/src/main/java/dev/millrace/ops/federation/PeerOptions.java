package dev.millrace.ops.federation;

import dev.millrace.ops.client.Arguments;
import dev.millrace.ops.console.FilterArgument;
import dev.millrace.schemas.filter.Filter;
import dev.millrace.sync.Direction;
import dev.millrace.sync.Peer;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** With whom to sync, what, and which way. */
@SuppressWarnings("NullAway.Init") // picocli sets the fields.
final class PeerOptions {
    @Parameters(paramLabel = "URL", converter = Arguments.Url.class, description = "The other relay.")
    private String url;

    @Option(
            names = "--dir",
            paramLabel = "both|up|down",
            converter = Way.class,
            description = "Up sends, down fetches (default: both).")
    private Direction direction = Direction.BOTH;

    @Option(
            names = "--filter",
            paramLabel = "JSON",
            converter = FilterArgument.class,
            description = "Only events that match, and deletions.")
    private Filter filter = Filter.ALL;

    static final class Way extends Arguments.Reading<Direction> {
        Way() {
            super(Direction::parse);
        }
    }

    Peer toPeer(boolean trusted, long addedMillis) {
        return new Peer(url, direction, filter, trusted, addedMillis);
    }
}
