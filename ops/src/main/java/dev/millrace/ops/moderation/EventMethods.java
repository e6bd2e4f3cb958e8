package dev.millrace.ops.moderation;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.util.RawValue;
import dev.millrace.schemas.access.ApprovalQueue;
import dev.millrace.schemas.access.Register;
import dev.millrace.schemas.event.Json;
import dev.millrace.schemas.event.Outcome;
import dev.millrace.schemas.event.Refused;
import dev.millrace.schemas.event.Verdict;
import dev.millrace.schemas.filter.Filter;
import dev.millrace.schemas.log.Clearance;
import dev.millrace.schemas.log.HeldEvent;
import dev.millrace.schemas.log.Origin;
import dev.millrace.schemas.log.Request;
import dev.millrace.schemas.log.Source;
import dev.millrace.schemas.node.EventStore;
import dev.millrace.schemas.node.Intake;
import dev.millrace.validator.relay.EventEraser;
import java.time.Clock;
import java.util.List;
import java.util.Optional;
import java.util.Set;

/** The management methods that ban or allow single events, whether stored or held for approval. */
record EventMethods(EventStore store, EventEraser eraser, Intake intake, ApprovalQueue queue, Clock clock) {
    private static final Source APPROVED = new Source(Origin.CLIENT, "", Set.of(), Clearance.APPROVED);

    JsonNode ban(Invocation call) {
        JsonNode result = call.commit(
                call.id(),
                Register.BANNED_EVENTS.put(call.id(), call.reason()),
                Register.ALLOWED_EVENTS.remove(call.id()));
        eraser.erase(Filter.ALL.withIds(List.of(call.id())));
        queue.drop(call.id());
        return result;
    }

    /**
     * A held event is published, and can be reported like any other. A stored one is marked as allowed, so that reports
     * on it are ignored.
     */
    JsonNode allow(Invocation call) {
        Optional<HeldEvent> held = queue.find(call.id());
        if (held.isEmpty()) {
            return call.commit(
                    call.id(),
                    Register.ALLOWED_EVENTS.put(call.id(), call.reason()),
                    Register.BANNED_EVENTS.remove(call.id()));
        }
        JsonNode result = call.commit(call.id());
        Verdict verdict = intake.submit(new Request.Publish(
                        call.id(), held.get().author(), held.get().json(), APPROVED))
                .join();
        if (verdict.outcome() == Outcome.ERROR) {
            throw new Refused(Outcome.ERROR, verdict.reason());
        }
        queue.drop(call.id());
        if (!verdict.outcome().ok()) {
            throw new Refused(
                    verdict.outcome(), "the event can no longer be published, and is dropped: " + verdict.reason());
        }
        return result;
    }

    /** Held events come first, and in full, since no query returns them. */
    JsonNode listNeedingModeration(Invocation call) {
        ArrayNode list = Json.array();
        for (HeldEvent held : queue.waiting()) {
            list.add(describe(held));
        }
        return list.addAll(ReportedEvents.unresolved(store, call.permissions(), clock.millis() / 1000));
    }

    JsonNode getHeld(Invocation call) {
        return describe(queue.find(call.id())
                .orElseThrow(() -> Refused.invalid("that event does not wait for approval, or no longer")));
    }

    private static JsonNode describe(HeldEvent held) {
        return Json.object()
                .put("id", held.id())
                .put("reason", "held for approval: its author is unknown")
                .put("held_at", held.heldAtMillis() / 1000)
                .putRawValue("event", new RawValue(new String(held.json(), UTF_8)));
    }
}
