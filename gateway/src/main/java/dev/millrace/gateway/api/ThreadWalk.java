package dev.millrace.gateway.api;

import dev.millrace.schemas.event.Address;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.EventJson;
import dev.millrace.schemas.event.Hex;
import dev.millrace.schemas.event.Kinds;
import dev.millrace.schemas.filter.Filter;
import dev.millrace.schemas.node.Snapshot;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * Gathers one thread: up from an event to its root, then down a level at a time, since not every reply names the root.
 * The event's ancestors and its own replies come first, so they are what a huge thread keeps. One worker owns it.
 */
final class ThreadWalk {
    static final int MAX_REPLIES = 1000;

    private static final int MAX_ANCESTORS = 200;
    private static final int MAX_QUERIES = 200;
    private static final long MAX_BYTES = 8 << 20;
    private static final Filter ANSWERS =
            Filter.ALL.withKinds(List.of(Kinds.NOTE, Kinds.COMMENT)).withLimit(MAX_REPLIES);

    private final View view;
    private final Map<String, ReplyTree.Post> replies = new HashMap<>();
    private final Set<String> rootNames = new HashSet<>();
    private final Set<String> asked = new HashSet<>();
    private long bytes;
    private int queries;
    private boolean truncated;

    ThreadWalk(View view) {
        this.view = view;
    }

    ReplyTree around(Event event) {
        Optional<Snapshot.Hit> root = climb(event).flatMap(top -> view.hit(top.id()));
        List<String> ancestors = List.copyOf(replies.keySet());
        if (replies.containsKey(event.id())) {
            descend(List.of(event.id()));
        }
        descend(Stream.concat(rootNames.stream(), ancestors.stream()).toList());
        return ReplyTree.arrange(root, rootNames, replies.values(), truncated);
    }

    private Optional<Event> climb(Event from) {
        Event event = from;
        while (!Ancestry.of(event).parent().isEmpty()) {
            Ancestry ancestry = Ancestry.of(event);
            replies.put(event.id(), new ReplyTree.Post(view.hit(event.id()).orElseThrow(), ancestry.parent()));
            bytes = view.bytesLookedUp();
            // Out of room, go straight to the root. Its replies may yet fill in the chain.
            boolean hasRoom = replies.size() < MAX_ANCESTORS && bytes < MAX_BYTES;
            truncated |= !hasRoom;
            Optional<Event> above = hasRoom
                    ? find(ancestry.parent()).or(() -> find(ancestry.root()))
                    : find(ancestry.root())
                            .filter(root -> Ancestry.of(root).parent().isEmpty());
            if (above.isEmpty() || replies.containsKey(above.get().id())) {
                rootNames.addAll(ancestry.root().isEmpty() ? ancestry.parent() : ancestry.root());
                return Optional.empty();
            }
            event = above.get();
        }
        rootNames.addAll(Ancestry.namesOf(event));
        return Optional.of(event);
    }

    private void descend(List<String> from) {
        List<String> level = from.stream().filter(asked::add).toList();
        while (!level.isEmpty()) {
            if (++queries > MAX_QUERIES) {
                truncated = true;
                return;
            }
            Snapshot.Page page = view.query(answersTo(level));
            truncated |= page.more();
            List<String> next = new ArrayList<>();
            for (Snapshot.Hit hit : page.hits()) {
                if (replies.containsKey(hit.id()) || rootNames.contains(hit.id())) {
                    continue;
                }
                if (replies.size() >= MAX_REPLIES || bytes >= MAX_BYTES) {
                    truncated = true;
                    return;
                }
                byte[] json = hit.json();
                bytes += json.length;
                Ancestry ancestry = Ancestry.of(EventJson.parse(json));
                if (belongs(ancestry)) {
                    replies.put(hit.id(), new ReplyTree.Post(hit, ancestry.parent()));
                    next.add(hit.id());
                }
            }
            level = next.stream().filter(asked::add).toList();
        }
    }

    /** False for an event that only mentions the thread. */
    private boolean belongs(Ancestry ancestry) {
        return Stream.concat(ancestry.parent().stream(), ancestry.root().stream())
                .anyMatch(name -> rootNames.contains(name) || replies.containsKey(name));
    }

    private Optional<Event> find(List<String> names) {
        return names.stream()
                .flatMap(name -> Address.parse(name).map(view::event).orElseGet(() -> view.event(name)).stream())
                .findFirst();
    }

    private static List<Filter> answersTo(List<String> names) {
        List<Filter> filters = new ArrayList<>();
        names.stream()
                .collect(Collectors.groupingBy(name -> Hex.isKey(name) ? "e" : "a"))
                .forEach((letter, values) -> {
                    filters.add(ANSWERS.withTag(letter, values));
                    filters.add(ANSWERS.withTag(letter.toUpperCase(Locale.ROOT), values));
                });
        return filters;
    }
}
