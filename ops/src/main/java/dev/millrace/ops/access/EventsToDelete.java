package dev.millrace.ops.access;

import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.millrace.indexer.text.Search;
import dev.millrace.ops.console.FilterArgument;
import dev.millrace.ops.console.FilterFields;
import dev.millrace.ops.moderation.Act;
import dev.millrace.ops.moderation.Invocation;
import dev.millrace.ops.moderation.Moderation;
import dev.millrace.schemas.access.Level;
import dev.millrace.schemas.access.Reader;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.Json;
import dev.millrace.schemas.event.Refused;
import dev.millrace.schemas.filter.Filter;
import dev.millrace.schemas.filter.FilterJson;
import dev.millrace.schemas.filter.Visibility;
import dev.millrace.schemas.log.Cause;
import dev.millrace.schemas.node.EventStore;
import dev.millrace.schemas.node.Snapshot;
import java.time.Instant;
import java.util.Iterator;
import java.util.List;
import java.util.Set;
import picocli.CommandLine;

/** The events that match a filter, to be previewed or erased. */
record EventsToDelete(EventStore store, Moderation moderation, Filter filter, Visibility visibility) {
    private static final int SAMPLE_SIZE = 10;

    /** A larger {@code until} is probably milliseconds: this is the year 5138 in seconds, and 1973 in milliseconds. */
    private static final long MILLISECONDS_THRESHOLD = 100_000_000_000L;

    /** For a management method. An admin finds and erases only what they may read, so private events stay secret. */
    static EventsToDelete of(EventStore store, Moderation moderation, Invocation call) {
        Set<String> keys = call.caller().equals(Act.OPERATOR) ? Set.of() : Set.of(call.caller());
        Level level = call.callerLevel().isAtLeast(Level.ADMIN)
                ? call.callerLevel()
                : call.permissions().level(keys);
        return new EventsToDelete(
                store,
                moderation,
                parseStrictFilter(call.text(0)),
                call.permissions()
                        .visibility(new Reader(keys, level), Instant.now().getEpochSecond()));
    }

    /** A REQ ignores unknown fields. Here that would turn a typo into a wider erasure. Throws {@link Refused}. */
    static Filter parseStrictFilter(String text) {
        Filter filter;
        try {
            filter = new FilterArgument().convert(text);
        } catch (CommandLine.TypeConversionException e) {
            throw Refused.invalid(String.valueOf(e.getMessage()));
        }
        if (FilterFields.of(text).contains("search")) {
            Search.exact(filter.search());
        }
        if (filter.until() >= MILLISECONDS_THRESHOLD && filter.until() != Filter.ALL.until()) {
            throw Refused.invalid("until is in seconds, and " + filter.until() + " would spare nothing");
        }
        if (filter.withLimit(0).equals(Filter.ALL.withLimit(0))) {
            throw Refused.invalid(
                    "the filter is empty, and would erase everything; name authors, kinds, times or a search");
        }
        return filter;
    }

    /** The number of matches, and a sample of the newest. */
    ObjectNode preview() {
        ObjectNode preview = Json.object();
        ArrayNode sample = preview.putArray("sample");
        long limit = filter.limit().isPresent() ? filter.limit().getAsInt() : Long.MAX_VALUE;
        long count = 0;
        try (Snapshot snapshot = store.snapshot()) {
            for (Iterator<Snapshot.Hit> hits = snapshot.scan(exactFilter(), visibility);
                    hits.hasNext() && count < limit;
                    count++) {
                Snapshot.Hit hit = hits.next();
                if (count < SAMPLE_SIZE) {
                    Event event = hit.event();
                    sample.addObject()
                            .put("id", event.id())
                            .put("kind", event.kind())
                            .put("excerpt", Json.excerpt(event.content()));
                }
            }
        }
        return preview.put("count", count);
    }

    /** Returns the number of events erased. */
    long erase(String actor, String reason) {
        Filter exact = exactFilter();
        moderation
                .audit()
                .commit(
                        new Act(
                                actor,
                                "delete",
                                List.of(FilterJson.write(filter).toString()),
                                reason),
                        List.of());
        return moderation.eraser().delegate().erase(exact, visibility, Cause.MODERATED);
    }

    private Filter exactFilter() {
        return filter.search().isEmpty() ? filter : filter.withSearch(Search.exact(filter.search()));
    }
}
