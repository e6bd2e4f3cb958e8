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

    private Reports() {}

    /** Most recently reported first. Banned keys' reports do not count. */
    static ArrayNode open(EventStore store, Permissions permissions, long nowSeconds) {
        Visibility visible = permissions.unmoderated(nowSeconds);
        Map<String, String> reasons = new LinkedHashMap<>();
        Set<String> held = new HashSet<>();
        try (Snapshot snapshot = store.snapshot()) {
            Iterator<Snapshot.Hit> reports = snapshot.scan(Filter.ALL.withKinds(List.of(REPORT)), visible);
            for (int read = 0; read < MAX_REPORTS && reports.hasNext(); read++) {
                Event report = reports.next().event();
                report.tags().stream()
                        .filter(tag -> tag.size() > 1 && tag.get(0).equals("e") && Hex.isKey(tag.get(1)))
                        .filter(tag -> !permissions.lists(Register.ALLOWED_EVENTS, tag.get(1)))
                        .limit(MAX_TARGETS_OF_A_REPORT)
                        .forEach(tag -> reasons.putIfAbsent(tag.get(1), reason(tag, report)));
            }
            snapshot.scan(Filter.ALL.withIds(reasons.keySet()), visible).forEachRemaining(hit -> held.add(hit.id()));
        }
        reasons.keySet().retainAll(held);
        ArrayNode list = Json.array();
        reasons.forEach((id, reason) -> list.addObject().put("id", id).put("reason", reason));
        return list;
    }

    private static String reason(List<String> tag, Event report) {
        String text = Stream.of(tag.size() > 2 ? tag.get(2) : "", report.content())
                .filter(part -> !part.isBlank())
                .collect(Collectors.joining(": "));
        return text.codePoints()
                .limit(MAX_REASON_LENGTH)
                .collect(StringBuilder::new, StringBuilder::appendCodePoint, StringBuilder::append)
                .toString();
    }
}
