package dev.millrace.gateway.api;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.JsonWriter;
import dev.millrace.schemas.node.Snapshot;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Collections;
import java.util.Comparator;
import java.util.Deque;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * A reply thread as a tree, oldest reply first. Its events are read from disk on demand, so it is valid only while its
 * view is open.
 *
 * @param root empty if the root event is missing or hidden from the reader
 * @param rows each reply, followed by those below it
 * @param truncated whether replies were left out to keep within bounds
 */
@Internal
public record ReplyTree(Optional<Snapshot.Hit> root, List<Row> rows, boolean truncated) {
    /** Replies further down are listed flat at this depth, so that no parser meets its nesting limit. */
    static final int MAX_DEPTH = 24;

    private static final Comparator<Post> OLDEST_FIRST =
            Comparator.<Post>comparingLong(post -> post.hit.createdAt()).thenComparing(Post::id);

    /**
     * One reply's place in the tree.
     *
     * @param depth 1 for a reply to the root
     * @param orphan whether it is attached to the root because its parent is not in the tree
     */
    public record Row(Snapshot.Hit hit, int depth, boolean orphan) {}

    /** A reply, and its parent's id or address. */
    record Post(Snapshot.Hit hit, List<String> parent) {
        String id() {
            return hit.id();
        }
    }

    /** The whole thread that an event is part of. */
    public static ReplyTree around(Event event, View view) {
        return new ThreadLoader(view).around(event);
    }

    /** Builds the tree. {@code rootReferences} are the root's id and address, which identify it even if it is missing. */
    static ReplyTree build(
            Optional<Snapshot.Hit> root, Set<String> rootReferences, Collection<Post> replies, boolean truncated) {
        Set<String> ids = replies.stream().map(Post::id).collect(Collectors.toSet());
        Map<String, List<Post>> children = new HashMap<>();
        List<Post> topLevel = new ArrayList<>();
        List<Post> nested = new ArrayList<>();
        for (Post reply : replies.stream().sorted(OLDEST_FIRST).toList()) {
            Optional<String> parent =
                    reply.parent.stream().filter(ids::contains).findFirst();
            parent.ifPresent(id ->
                    children.computeIfAbsent(id, first -> new ArrayList<>()).add(reply));
            (parent.isPresent() ? nested : topLevel).add(reply);
        }
        // A reply that cannot be reached from the top level is in or below a cycle. The oldest is placed first.
        topLevel.addAll(nested);
        Map<String, Row> placed = new LinkedHashMap<>();
        for (Post reply : topLevel) {
            if (placed.putIfAbsent(
                            reply.id(), new Row(reply.hit, 1, Collections.disjoint(reply.parent, rootReferences)))
                    == null) {
                placeBelow(reply, 2, children, placed);
            }
        }
        return new ReplyTree(root, List.copyOf(placed.values()), truncated);
    }

    List<Snapshot.Hit> hits() {
        return Stream.concat(root.stream(), rows.stream().map(Row::hit)).toList();
    }

    /** The tree as JSON, in the API's envelope. {@code release} runs when the body is closed. */
    Body toJson(Runnable release) {
        return new EventListBody(
                "{\"data\":{\"root\":",
                1 + rows.size(),
                part -> part == 0 ? rootJson() : rowJson(part - 1),
                () -> ("]}".repeat(depthOf(rows.size() - 1)) + "],\"truncated\":" + truncated + "}}").getBytes(UTF_8),
                release);
    }

    private byte[] rootJson() {
        return new JsonWriter(1024)
                .raw(root.map(Snapshot.Hit::json).orElse("null".getBytes(UTF_8)))
                .raw(",\"replies\":[")
                .toBytes();
    }

    /**
     * Closes the JSON of the earlier rows that are not this one's ancestors, and leaves its own list of replies open.
     */
    private byte[] rowJson(int index) {
        Row row = rows.get(index);
        int closed = depthOf(index - 1) - row.depth + 1;
        return new JsonWriter(1024)
                .raw("]}".repeat(closed) + (closed > 0 ? "," : "") + "{\"event\":")
                .raw(row.hit.json())
                .raw(",\"orphan\":" + row.orphan + ",\"replies\":[")
                .toBytes();
    }

    private int depthOf(int index) {
        return index < 0 ? 0 : rows.get(index).depth;
    }

    private static void placeBelow(Post parent, int depth, Map<String, List<Post>> children, Map<String, Row> placed) {
        Deque<Post> waiting = new ArrayDeque<>(children.getOrDefault(parent.id(), List.of()));
        while (!waiting.isEmpty()) {
            Post reply = waiting.remove();
            if (placed.putIfAbsent(reply.id(), new Row(reply.hit, depth, false)) != null) {
                continue;
            }
            if (depth < MAX_DEPTH) {
                placeBelow(reply, depth + 1, children, placed);
            } else {
                waiting.addAll(children.getOrDefault(reply.id(), List.of()));
            }
        }
    }
}
