package dev.millrace.ops.access;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.millrace.ops.moderation.Act;
import dev.millrace.ops.moderation.AuditChain;
import dev.millrace.ops.moderation.AuditEntry;
import dev.millrace.ops.moderation.Invocation;
import dev.millrace.ops.moderation.Moderation;
import dev.millrace.schemas.event.Json;
import dev.millrace.schemas.node.EventStore;
import java.util.ArrayDeque;
import java.util.Deque;

/** Exposes {@code delete}, {@code audit} and {@code millrace trace} as management methods. */
record CommandMethods(EventStore store, Moderation moderation, Tracer tracer) {
    private static final int DEFAULT_ENTRIES = 100;
    private static final int MAX_ENTRIES = 1000;

    void register() {
        moderation.addSlowMethod("listmatches FILTER", call -> matches(call).preview());
        moderation.addSlowMethod(
                "erasematches FILTER [REASON]",
                call -> Json.object().put("count", matches(call).erase(call.caller(), call.reason())));
        moderation.addSlowMethod("listaudit [COUNT] [BEFORE]", this::listAudit);
        moderation.addSlowMethod("traceevent ID", call -> tracer.trace(call.id(), Tracer.NEWEST_ENTRIES));
    }

    private EventsToDelete matches(Invocation call) {
        return EventsToDelete.of(store, moderation, call);
    }

    /** Newest first. */
    private JsonNode listAudit(Invocation call) {
        long count = call.text(0).isEmpty() ? DEFAULT_ENTRIES : call.number(0, 1, MAX_ENTRIES, "the count");
        long before =
                call.text(1).isEmpty() ? Long.MAX_VALUE : call.number(1, 1, Integer.MAX_VALUE, "an entry's number");
        Deque<AuditEntry> newest = new ArrayDeque<>();
        AuditChain chain = moderation.audit().read(entry -> {
            if (entry.link().number() < before) {
                newest.addFirst(entry);
            }
            if (newest.size() > count) {
                newest.removeLast();
            }
        });
        ObjectNode json = Json.object();
        json.putArray("entries")
                .addAll(newest.stream().map(CommandMethods::describe).toList());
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
