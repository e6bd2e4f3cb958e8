package dev.millrace.ops.moderation;

import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.millrace.schemas.access.Level;
import dev.millrace.schemas.access.Permissions;
import dev.millrace.schemas.access.Register;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.Hex;
import dev.millrace.schemas.event.Json;
import dev.millrace.schemas.filter.Filter;
import dev.millrace.schemas.filter.Visibility;
import dev.millrace.schemas.node.EventStore;
import dev.millrace.schemas.node.Snapshot;
import dev.millrace.validator.relay.EventEraser;
import java.util.HashSet;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** The moderation list: stored events that someone has reported (NIP-56), and that no admin has decided on. */
final class ReportedEvents {
    private static final int REPORT_KIND = 1984;
    private static final int MAX_REPORTS = 5000;
    private static final int MAX_TARGETS_PER_REPORT = 10;
    private static final int MAX_DETAILED_SUBJECTS = 1000;
    private static final int MAX_SHOWN_REPORTS = 5;
    private static final int MAX_REASON_LENGTH = 200;

    /** The limit for all reasons together. Past it, events are still listed, but without a reason. */
    private static final int MAX_TOTAL_REASON_LENGTH = 2_000_000;

    private ReportedEvents() {}

    /** Most recently reported first. Banned keys' reports do not count. */
    static ArrayNode unresolved(EventStore store, Permissions permissions, long nowSeconds) {
        Visibility visibility = permissions.unmoderated(nowSeconds);
        Map<String, String> reasons = new LinkedHashMap<>();
        long characters = 0;
        try (Snapshot snapshot = store.snapshot()) {
            Iterator<Snapshot.Hit> reports = snapshot.scan(Filter.ALL.withKinds(List.of(REPORT_KIND)), visibility);
            for (int read = 0; read < MAX_REPORTS && reports.hasNext(); read++) {
                Map<String, String> targets = targets(reports.next().event(), permissions);
                targets.keySet().removeIf(reasons::containsKey);
                targets.keySet().retainAll(storedIds(snapshot, targets.keySet(), visibility));
                for (Map.Entry<String, String> target : targets.entrySet()) {
                    characters += target.getValue().length();
                    reasons.put(target.getKey(), characters > MAX_TOTAL_REASON_LENGTH ? "" : target.getValue());
                }
            }
        }
        ArrayNode list = Json.array();
        reasons.forEach((id, reason) -> list.addObject().put("id", id).put("reason", reason));
        return list;
    }

    /**
     * For each reported event or key, most recently reported first: its author, the number of reports, and the newest
     * reports. A report that names no event is about its first key, until that is banned or the report itself is
     * allowed.
     */
    static ArrayNode detailed(EventStore store, Permissions permissions, long nowSeconds) {
        Visibility visibility = permissions.unmoderated(nowSeconds);
        Map<String, ObjectNode> subjects = new LinkedHashMap<>();
        try (Snapshot snapshot = store.snapshot()) {
            Iterator<Snapshot.Hit> reports = snapshot.scan(Filter.ALL.withKinds(List.of(REPORT_KIND)), visibility);
            for (int read = 0; read < MAX_REPORTS && reports.hasNext(); read++) {
                Event report = reports.next().event();
                targets(report, permissions).forEach((id, reason) -> {
                    if (!subjects.containsKey(id) && subjects.size() < MAX_DETAILED_SUBJECTS) {
                        snapshot.scan(Filter.ALL.withIds(List.of(id)), visibility)
                                .forEachRemaining(hit -> subjects.put(
                                        id, Json.object().put("id", id).put("pubkey", EventEraser.authorOf(hit))));
                    }
                    Optional.ofNullable(subjects.get(id)).ifPresent(subject -> addReport(report, reason, subject));
                });
                reportedKey(report, permissions)
                        .filter(tag ->
                                subjects.size() < MAX_DETAILED_SUBJECTS || subjects.containsKey("key " + tag.get(1)))
                        .ifPresent(tag -> addReport(
                                report,
                                reason(tag, report),
                                subjects.computeIfAbsent(
                                        "key " + tag.get(1),
                                        first -> Json.object().put("pubkey", tag.get(1)))));
            }
        }
        return Json.array().addAll(subjects.values());
    }

    private static Optional<List<String>> reportedKey(Event report, Permissions permissions) {
        return report.tag("e").isPresent() || permissions.lists(Register.ALLOWED_EVENTS, report.id())
                ? Optional.empty()
                : report.tags().stream()
                        .filter(tag -> tag.size() > 1 && tag.get(0).equals("p") && Hex.isKey(tag.get(1)))
                        .findFirst()
                        .filter(tag -> permissions.level(tag.get(1)) != Level.BANNED);
    }

    private static void addReport(Event report, String reason, ObjectNode subject) {
        subject.put("count", subject.path("count").asInt() + 1);
        if (subject.withArray("reports").size() < MAX_SHOWN_REPORTS) {
            subject.withArray("reports")
                    .addObject()
                    .put("id", report.id())
                    .put("pubkey", report.pubkey())
                    .put("reason", reason);
        }
    }

    /** The events that one report names, each with its reason. */
    private static Map<String, String> targets(Event report, Permissions permissions) {
        Map<String, String> targets = new LinkedHashMap<>();
        report.tags().stream()
                .filter(tag -> tag.size() > 1 && tag.get(0).equals("e") && Hex.isKey(tag.get(1)))
                .filter(tag -> !permissions.lists(Register.ALLOWED_EVENTS, tag.get(1)))
                .limit(MAX_TARGETS_PER_REPORT)
                .forEach(tag -> targets.putIfAbsent(tag.get(1), reason(tag, report)));
        return targets;
    }

    private static Set<String> storedIds(Snapshot snapshot, Set<String> ids, Visibility visibility) {
        Set<String> storedIds = new HashSet<>();
        if (!ids.isEmpty()) {
            snapshot.scan(Filter.ALL.withIds(ids), visibility).forEachRemaining(hit -> storedIds.add(hit.id()));
        }
        return storedIds;
    }

    private static String reason(List<String> tag, Event report) {
        return truncate(Stream.of(tag.size() > 2 ? tag.get(2) : "", report.content())
                .filter(part -> !part.isBlank())
                .map(ReportedEvents::truncate)
                .collect(Collectors.joining(": ")));
    }

    private static String truncate(String text) {
        return text.codePoints()
                .limit(MAX_REASON_LENGTH)
                .collect(StringBuilder::new, StringBuilder::appendCodePoint, StringBuilder::append)
                .toString();
    }
}
