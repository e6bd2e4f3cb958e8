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
 * Loads one reply thread: up from an event to its root, then down a level at a time, since not every reply references
 * the root. The event's ancestors and its own replies are loaded first, so a truncated thread keeps them. One worker
 * owns it.
 */
final class ThreadLoader {
    static final int MAX_REPLIES = 1000;

    private static final int MAX_ANCESTORS = 200;
    private static final int MAX_QUERIES = 200;
    private static final long MAX_BYTES = 8 << 20;
    private static final Filter REPLY_FILTER =
            Filter.ALL.withKinds(List.of(Kinds.NOTE, Kinds.COMMENT)).withLimit(MAX_REPLIES);

    private final View view;
    private final Map<String, ReplyTree.Post> replies = new HashMap<>();
    private final Set<String> rootReferences = new HashSet<>();
    private final Set<String> queriedReferences = new HashSet<>();
    private long bytes;
    private int queries;
    private boolean truncated;

    ThreadLoader(View view) {
        this.view = view;
    }

    ReplyTree around(Event event) {
        Optional<Snapshot.Hit> root = loadAncestors(event).flatMap(top -> view.hit(top.id()));
        List<String> ancestors = List.copyOf(replies.keySet());
        if (replies.containsKey(event.id())) {
            loadReplies(List.of(event.id()));
        }
        loadReplies(Stream.concat(rootReferences.stream(), ancestors.stream()).toList());
        return ReplyTree.build(root, rootReferences, replies.values(), truncated);
    }

    private Optional<Event> loadAncestors(Event from) {
        Event event = from;
        while (!ReplyParents.of(event).parent().isEmpty()) {
            ReplyParents parents = ReplyParents.of(event);
            replies.put(event.id(), new ReplyTree.Post(view.hit(event.id()).orElseThrow(), parents.parent()));
            bytes = view.bytesLookedUp();
            // Over a limit, skip to the root. Loading its replies may still fill in the chain.
            boolean hasRoom = replies.size() < MAX_ANCESTORS && bytes < MAX_BYTES;
            truncated |= !hasRoom;
            Optional<Event> ancestor = hasRoom
                    ? find(parents.parent()).or(() -> find(parents.root()))
                    : find(parents.root())
                            .filter(root -> ReplyParents.of(root).parent().isEmpty());
            if (ancestor.isEmpty() || replies.containsKey(ancestor.get().id())) {
                rootReferences.addAll(parents.root().isEmpty() ? parents.parent() : parents.root());
                return Optional.empty();
            }
            event = ancestor.get();
        }
        rootReferences.addAll(ReplyParents.referencesTo(event));
        return Optional.of(event);
    }

    private void loadReplies(List<String> from) {
        List<String> level = from.stream().filter(queriedReferences::add).toList();
        while (!level.isEmpty()) {
            if (++queries > MAX_QUERIES) {
                truncated = true;
                return;
            }
            Snapshot.Page page = view.query(replyFilters(level));
            truncated |= page.more();
            List<String> next = new ArrayList<>();
            for (Snapshot.Hit hit : page.hits()) {
                if (replies.containsKey(hit.id()) || rootReferences.contains(hit.id())) {
                    continue;
                }
                if (replies.size() >= MAX_REPLIES || bytes >= MAX_BYTES) {
                    truncated = true;
                    return;
                }
                byte[] json = hit.json();
                bytes += json.length;
                ReplyParents parents = ReplyParents.of(EventJson.parse(json));
                if (belongsToThread(parents)) {
                    replies.put(hit.id(), new ReplyTree.Post(hit, parents.parent()));
                    next.add(hit.id());
                }
            }
            level = next.stream().filter(queriedReferences::add).toList();
        }
    }

    /** False for an event that only mentions the thread. */
    private boolean belongsToThread(ReplyParents parents) {
        return Stream.concat(parents.parent().stream(), parents.root().stream())
                .anyMatch(reference -> rootReferences.contains(reference) || replies.containsKey(reference));
    }

    private Optional<Event> find(List<String> references) {
        return references.stream()
                .flatMap(reference ->
                        Address.parse(reference).map(view::event).orElseGet(() -> view.event(reference)).stream())
                .findFirst();
    }

    private static List<Filter> replyFilters(List<String> references) {
        List<Filter> filters = new ArrayList<>();
        references.stream()
                .collect(Collectors.groupingBy(reference -> Hex.isKey(reference) ? "e" : "a"))
                .forEach((letter, values) -> {
                    filters.add(REPLY_FILTER.withTag(letter, values));
                    filters.add(REPLY_FILTER.withTag(letter.toUpperCase(Locale.ROOT), values));
                });
        return filters;
    }
}
