package dev.millrace.ops.promises;

import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.Kinds;
import dev.millrace.schemas.filter.Filter;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/** What a relay should hold and answer, worked out from the NIPs in the plainest way, with no care for speed. */
final class NaiveRelay {
    static final Comparator<Event> NEWEST_FIRST =
            Comparator.comparingLong(Event::createdAt).reversed().thenComparing(Event::id);

    private final List<Event> seen = new ArrayList<>();
    private final Map<String, Event> accepted = new HashMap<>();

    void publish(Event event) {
        seen.add(event);
        if (!Kinds.isEphemeral(event.kind()) && !isDeleted(event) && event.expiresAt() == Event.NEVER) {
            accepted.merge(address(event), event, (old, next) -> NEWEST_FIRST.compare(next, old) < 0 ? next : old);
        }
    }

    /** The events that a reader with this key sees, newest first. */
    List<Event> held(String reader) {
        return accepted.values().stream()
                .filter(event -> !isDeleted(event))
                .filter(event -> (event.kind() != 4 && event.kind() != 1059)
                        || event.pubkey().equals(reader)
                        || event.tagValues("p").contains(reader))
                .sorted(NEWEST_FIRST)
                .toList();
    }

    static boolean matches(Filter filter, Event event) {
        return (filter.ids() == null || filter.ids().values().anyMatch(event.id()::startsWith))
                && (filter.authors() == null || filter.authors().values().anyMatch(event.pubkey()::startsWith))
                && (filter.kinds() == null || filter.kinds().contains(event.kind()))
                && filter.tags().entrySet().stream()
                        .allMatch(tag -> event.tagValues(tag.getKey()).stream().anyMatch(tag.getValue()::contains))
                && filter.since() <= event.createdAt()
                && event.createdAt() <= filter.until();
    }

    static String address(Event event) {
        int kind = event.kind();
        return kind == 0 || kind == 10_002
                ? kind + ":" + event.pubkey() + ":"
                : kind == 30_023
                        ? kind + ":" + event.pubkey() + ":"
                                + event.tagValues("d").get(0)
                        : event.id();
    }

    private boolean isDeleted(Event event) {
        return seen.stream().anyMatch(request -> {
            boolean own = request.pubkey().equals(event.pubkey());
            boolean entitled =
                    own || (event.kind() == 1059 && event.tagValues("p").contains(request.pubkey()));
            if (request.kind() == 62) {
                return entitled && event.createdAt() <= request.createdAt() - (event.kind() == 62 ? 1 : 0);
            }
            return request.kind() == 5
                    && event.kind() != 5
                    && event.kind() != 62
                    && ((entitled && request.tagValues("e").contains(event.id()))
                            || (own
                                    && request.tagValues("a").contains(address(event))
                                    && event.createdAt() <= request.createdAt()));
        });
    }
}
