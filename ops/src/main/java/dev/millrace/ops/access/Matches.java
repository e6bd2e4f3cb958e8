package dev.millrace.ops.access;

import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.millrace.indexer.text.Search;
import dev.millrace.ops.console.FilterArgument;
import dev.millrace.ops.console.FilterFields;
import dev.millrace.ops.moderation.Act;
import dev.millrace.ops.moderation.Invocation;
import dev.millrace.ops.node.Node;
import dev.millrace.schemas.access.Level;
import dev.millrace.schemas.access.Reader;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.Json;
import dev.millrace.schemas.event.Refused;
import dev.millrace.schemas.filter.Filter;
import dev.millrace.schemas.filter.FilterJson;
import dev.millrace.schemas.filter.Visibility;
import dev.millrace.schemas.log.Cause;
import dev.millrace.schemas.node.Snapshot;
import java.time.Instant;
import java.util.Iterator;
import java.util.List;
import java.util.Set;
import picocli.CommandLine;

/** The events that a filter names for erasure. */
record Matches(Node node, Filter filter, Visibility among) {
    private static final int SAMPLE = 10;

    /** As seconds it is in the year 5138, and as milliseconds in 1973. */
    private static final long MILLISECONDS_FROM = 100_000_000_000L;

    /** For a method. An admin finds and erases only what they may read, and so learns nothing of private events. */
    static Matches of(Node node, Invocation call) {
        Set<String> keys = call.caller().equals(Act.OPERATOR) ? Set.of() : Set.of(call.caller());
        Level level = call.callerLevel().isAtLeast(Level.ADMIN)
                ? call.callerLevel()
                : call.permissions().level(keys);
        return new Matches(
                node,
                strict(call.text(0)),
                call.permissions()
                        .visibility(new Reader(keys, level), Instant.now().getEpochSecond()));
    }

    /** A REQ ignores what it does not know. Here that would turn a slip of the pen into a wider erasure. Throws {@link Refused}. */
    static Filter strict(String text) {
        Filter filter;
        try {
            filter = new FilterArgument().convert(text);
        } catch (CommandLine.TypeConversionException e) {
            throw Refused.invalid(String.valueOf(e.getMessage()));
        }
        if (FilterFields.of(text).contains("search")) {
            Search.exact(filter.search());
        }
        if (filter.until() >= MILLISECONDS_FROM && filter.until() != Filter.ALL.until()) {
            throw Refused.invalid("until is in seconds, and " + filter.until() + " would spare nothing");
        }
        if (filter.withLimit(0).equals(Filter.ALL.withLimit(0))) {
            throw Refused.invalid(
                    "the filter is empty, and would erase everything; name authors, kinds, times or a search");
        }
        return filter;
    }

    /** How many there are, and the newest. */
    ObjectNode preview() {
        ObjectNode preview = Json.object();
        ArrayNode sample = preview.putArray("sample");
        long limit = filter.limit().isPresent() ? filter.limit().getAsInt() : Long.MAX_VALUE;
        long count = 0;
        try (Snapshot snapshot = node.store().snapshot()) {
            for (Iterator<Snapshot.Hit> hits = snapshot.scan(exact(), among);
                    hits.hasNext() && count < limit;
                    count++) {
                Snapshot.Hit hit = hits.next();
                if (count < SAMPLE) {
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

    /** Returns how many. */
    long erase(String actor, String reason) {
        Filter exact = exact();
        node.moderation()
                .audit()
                .commit(
                        new Act(
                                actor,
                                "delete",
                                List.of(FilterJson.write(filter).toString()),
                                reason),
                        List.of());
        return node.moderation().eraser().erase(exact, among, Cause.MODERATED);
    }

    private Filter exact() {
        return filter.search().isEmpty() ? filter : filter.withSearch(Search.exact(filter.search()));
    }
}
