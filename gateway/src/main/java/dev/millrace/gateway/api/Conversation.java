package dev.millrace.gateway.api;

import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.EventJson;
import dev.millrace.schemas.event.JsonWriter;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Collections;
import java.util.Comparator;
import java.util.Deque;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Collectors;

/**
 * A thread as a tree, oldest reply first.
 *
 * @param root empty if the relay does not show it
 * @param truncated whether replies were left out to keep within bounds
 */
public record Conversation(Optional<Event> root, List<Branch> replies, boolean truncated) {

    /** Replies further down are listed flat at this depth, so that no parser meets its nesting limit. */
    static final int MAX_DEPTH = 24;

    private static final Comparator<Event> OLDEST_FIRST =
            Comparator.comparingLong(Event::createdAt).thenComparing(Event::id);

    /** {@code orphan} marks a reply that hangs from the root because its parent is not in the tree. */
    public record Branch(Event event, boolean orphan, List<Branch> replies) {}

    /** The whole thread that an event is part of. */
    public static Conversation around(Event event, View view) {
        return new ThreadWalk(view).around(event);
    }

    /** {@code rootNames} stand for the root even if it is missing. */
    static Conversation arrange(
            Optional<Event> root, Set<String> rootNames, Collection<Event> replies, boolean truncated) {
        Set<String> ids = replies.stream().map(Event::id).collect(Collectors.toSet());
        Map<String, List<Event>> children = new HashMap<>();
        List<Event> top = new ArrayList<>();
        List<Event> rest = new ArrayList<>();
        for (Event reply : replies.stream().sorted(OLDEST_FIRST).toList()) {
            Optional<String> parent =
                    Ancestry.of(reply).parent().stream().filter(ids::contains).findFirst();
            parent.ifPresent(id ->
                    children.computeIfAbsent(id, first -> new ArrayList<>()).add(reply));
            (parent.isPresent() ? rest : top).add(reply);
        }
        // Whatever of the rest the top does not lead to is in a cycle, which is cut at its oldest event.
        top.addAll(rest);
        Set<String> placed = new HashSet<>();
        List<Branch> branches = new ArrayList<>();
        for (Event reply : top) {
            if (placed.add(reply.id())) {
                boolean orphan = Collections.disjoint(Ancestry.of(reply).parent(), rootNames);
                branches.add(new Branch(reply, orphan, below(reply, 2, children, placed)));
            }
        }
        return new Conversation(root, branches, truncated);
    }

    private static List<Branch> below(Event parent, int depth, Map<String, List<Event>> children, Set<String> placed) {
        List<Branch> branches = new ArrayList<>();
        Deque<Event> waiting = new ArrayDeque<>(children.getOrDefault(parent.id(), List.of()));
        while (!waiting.isEmpty()) {
            Event reply = waiting.remove();
            if (!placed.add(reply.id())) {
                continue;
            }
            if (depth < MAX_DEPTH) {
                branches.add(new Branch(reply, false, below(reply, depth + 1, children, placed)));
            } else {
                branches.add(new Branch(reply, false, List.of()));
                waiting.addAll(children.getOrDefault(reply.id(), List.of()));
            }
        }
        return branches;
    }

    byte[] toJson() {
        JsonWriter json = new JsonWriter(4096)
                .raw("{\"root\":")
                .raw(root.map(EventJson::toText).orElse("null"));
        write(replies, json);
        return json.raw(",\"truncated\":" + truncated + "}").toBytes();
    }

    private static void write(List<Branch> branches, JsonWriter json) {
        json.raw(",\"replies\":[");
        String comma = "";
        for (Branch branch : branches) {
            json.raw(comma + "{\"event\":").raw(EventJson.write(branch.event())).raw(",\"orphan\":" + branch.orphan());
            write(branch.replies(), json);
            json.raw("}");
            comma = ",";
        }
        json.raw("]");
    }
}
