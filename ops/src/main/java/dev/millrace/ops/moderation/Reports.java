package dev.millrace.ops.moderation;

import com.fasterxml.jackson.databind.node.ArrayNode;
import dev.millrace.schemas.access.Permissions;
import dev.millrace.schemas.access.Register;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.Hex;
import dev.millrace.schemas.event.Json;
import dev.millrace.schemas.filter.Filter;
import dev.millrace.schemas.filter.Visibility;
import dev.millrace.schemas.node.EventStore;
import dev.millrace.schemas.node.Snapshot;
import java.util.HashSet;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** The moderation list: held events that someone has reported (NIP-56), and that no admin has decided on. */
final class Reports {
    private static final int REPORT = 1984;
    private static final int MAX_REPORTS = 5000;
    private static final int MAX_TARGETS_OF_A_REPORT = 10;
    private static final int MAX_REASON_LENGTH = 200;

    /** Of all reasons together. Past it, events are still listed, but without one. */
    private static final int MAX_REASON_CHARACTERS = 2_000_000;

    private Reports() {}

    /** Most recently reported first. Banned keys' reports do not count. */
    static ArrayNode open(EventStore store, Permissions permissions, long nowSeconds) {
        Visibility visible = permissions.unmoderated(nowSeconds);
        Map<String, String> reasons = new LinkedHashMap<>();
        long characters = 0;
        try (Snapshot snapshot = store.snapshot()) {
            Iterator<Snapshot.Hit> reports = snapshot.scan(Filter.ALL.withKinds(List.of(REPORT)), visible);
            for (int read = 0; read < MAX_REPORTS && reports.hasNext(); read++) {
                Map<String, String> targets = targets(reports.next().event(), permissions);
                targets.keySet().removeIf(reasons::containsKey);
                targets.keySet().retainAll(held(snapshot, targets.keySet(), visible));
                for (Map.Entry<String, String> target : targets.entrySet()) {
                    characters += target.getValue().length();
                    reasons.put(target.getKey(), characters > MAX_REASON_CHARACTERS ? "" : target.getValue());
                }
            }
        }
        ArrayNode list = Json.array();
        reasons.forEach((id, reason) -> list.addObject().put("id", id).put("reason", reason));
        return list;
    }

    /** The events that one report names, each with its reason. */
    private static Map<String, String> targets(Event report, Permissions permissions) {
        Map<String, String> targets = new LinkedHashMap<>();
        report.tags().stream()
                .filter(tag -> tag.size() > 1 && tag.get(0).equals("e") && Hex.isKey(tag.get(1)))
                .filter(tag -> !permissions.lists(Register.ALLOWED_EVENTS, tag.get(1)))
                .limit(MAX_TARGETS_OF_A_REPORT)
                .forEach(tag -> targets.putIfAbsent(tag.get(1), reason(tag, report)));
        return targets;
    }

    private static Set<String> held(Snapshot snapshot, Set<String> ids, Visibility visible) {
        Set<String> held = new HashSet<>();
        if (!ids.isEmpty()) {
            snapshot.scan(Filter.ALL.withIds(ids), visible).forEachRemaining(hit -> held.add(hit.id()));
        }
        return held;
    }

    private static String reason(List<String> tag, Event report) {
        return cut(Stream.of(tag.size() > 2 ? tag.get(2) : "", report.content())
                .filter(part -> !part.isBlank())
                .map(Reports::cut)
                .collect(Collectors.joining(": ")));
    }

    private static String cut(String text) {
        return text.codePoints()
                .limit(MAX_REASON_LENGTH)
                .collect(StringBuilder::new, StringBuilder::appendCodePoint, StringBuilder::append)
                .toString();
    }
}
