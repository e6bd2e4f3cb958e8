package dev.millrace.ops.access;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.millrace.ops.moderation.Act;
import dev.millrace.ops.moderation.AuditChain;
import dev.millrace.ops.moderation.AuditEntry;
import dev.millrace.ops.moderation.Invocation;
import dev.millrace.ops.moderation.Moderation;
import dev.millrace.ops.node.Node;
import dev.millrace.schemas.event.Json;
import java.util.ArrayDeque;
import java.util.Deque;

/** What the commands {@code delete}, {@code audit} and {@code trace} do, as management methods. */
record AccountabilityMethods(Node node) {
    private static final int USUAL_ENTRIES = 100;
    private static final int MOST_ENTRIES = 1000;

    void offer() {
        Moderation moderation = node.moderation();
        moderation.offerSlow(
                "listmatches FILTER", call -> Matches.of(node, call).preview());
        moderation.offerSlow(
                "erasematches FILTER [REASON]",
                call -> Json.object().put("count", Matches.of(node, call).erase(call.caller(), call.reason())));
        moderation.offerSlow("listaudit [COUNT] [BEFORE]", this::listAudit);
        moderation.offerSlow("traceevent ID", call -> new Trace(node, call.id(), Trace.NEWEST_ENTRIES).run());
    }

    /** Newest first. */
    private JsonNode listAudit(Invocation call) {
        long count = call.text(0).isEmpty() ? USUAL_ENTRIES : call.number(0, 1, MOST_ENTRIES, "the count");
        long before =
                call.text(1).isEmpty() ? Long.MAX_VALUE : call.number(1, 1, Integer.MAX_VALUE, "an entry's number");
        Deque<AuditEntry> newest = new ArrayDeque<>();
        AuditChain chain = node.moderation().audit().read(entry -> {
            if (entry.link().number() < before) {
                newest.addFirst(entry);
            }
            if (newest.size() > count) {
                newest.removeLast();
            }
        });
        ObjectNode json = Json.object();
        json.putArray("entries")
                .addAll(newest.stream().map(AccountabilityMethods::describe).toList());
        chain.fault().ifPresent(fault -> json.put("fault", fault));
        return json;
    }

    private static JsonNode describe(AuditEntry entry) {
        Act act = entry.act();
        ObjectNode json = Json.object()
                .put("number", entry.link().number())
                .put("at", entry.event().createdAt())
                .put("actor", act.actor())
                .put("method", act.method())
                .put("reason", act.reason());
        act.parameters().forEach(json.putArray("params")::add);
        return json;
    }
}
