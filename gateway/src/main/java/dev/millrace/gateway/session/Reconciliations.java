package dev.millrace.gateway.session;

import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonToken;
import dev.millrace.gateway.Limits;
import dev.millrace.gateway.ReadPlan;
import dev.millrace.gateway.Services;
import dev.millrace.schemas.event.Json;
import dev.millrace.schemas.event.Outcome;
import dev.millrace.schemas.event.Refused;
import dev.millrace.schemas.event.Verdict;
import dev.millrace.schemas.filter.Filter;
import dev.millrace.schemas.filter.FilterJson;
import dev.millrace.sync.negentropy.Negentropy;
import java.io.IOException;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/** One connection's NIP-77 messages. The I/O thread owns it. */
final class Reconciliations {
    private static final int MAX_FOR_A_CONNECTION = 8;

    private final Client client;
    private final Jobs jobs;
    private final Services services;
    private final Map<String, Reconciliation> open = new HashMap<>();

    Reconciliations(Client client, Jobs jobs, Services services) {
        this.client = client;
        this.jobs = jobs;
        this.services = services;
    }

    /** The verb is NEG-OPEN, NEG-MSG or NEG-CLOSE, and the parser stands on the id that follows it. */
    void handle(String verb, String id, JsonParser parser, int messageBytes) {
        open.values().removeIf(Reconciliation::hasEnded);
        try {
            switch (verb) {
                case "NEG-OPEN" -> begin(id, parser, messageBytes);
                case "NEG-MSG" -> jobs.add(find(id).answering(message(parser)), messageBytes);
                default -> close(id);
            }
        } catch (Refused e) {
            refuse(id, e.verdict());
        } catch (IOException e) {
            refuse(id, Json.malformed(e).verdict());
        }
    }

    void closeAll() {
        open.values().forEach(Reconciliation::end);
        open.clear();
    }

    private void begin(String id, JsonParser parser, int messageBytes) throws IOException {
        close(id);
        if (id.isEmpty() || id.codePointCount(0, id.length()) > Limits.MAX_SUBSCRIPTION_ID_LENGTH) {
            throw Refused.invalid("a subscription id has 1 to " + Limits.MAX_SUBSCRIPTION_ID_LENGTH + " characters");
        }
        Filter asked = filter(parser);
        byte[] first = message(parser);
        ReadPlan plan = services.access().plan(List.of(asked), client.keys());
        if (!client.answers.isPlain()) {
            plan.requireWhole();
        }
        // A reconciliation sends no events, so the limits on a REQ's results do not apply to it.
        Filter filter = asked.withLimit(asked.limit().orElse(Integer.MAX_VALUE));
        if (open.size() == MAX_FOR_A_CONNECTION) {
            throw new Refused(
                    Outcome.BLOCKED,
                    "a connection may have " + MAX_FOR_A_CONNECTION + " reconciliations; close one first");
        }
        Reconciliation reconciliation = new Reconciliation(id, filter, plan.withholds(), client, services);
        open.put(id, reconciliation);
        jobs.add(reconciliation.answering(first), messageBytes);
    }

    /** NIP-77 has one filter here, and NDK puts it in a list. */
    private Filter filter(JsonParser parser) throws IOException {
        boolean listed = parser.nextToken() == JsonToken.START_ARRAY;
        if (listed && parser.nextToken() == JsonToken.END_ARRAY) {
            throw Refused.invalid("a reconciliation needs a filter");
        }
        Filter filter = FilterJson.read(parser, services.limits().maxFilterValues());
        if (listed && parser.nextToken() != JsonToken.END_ARRAY) {
            throw Refused.invalid("a reconciliation takes one filter; open one for each");
        }
        return filter;
    }

    private Reconciliation find(String id) {
        Reconciliation reconciliation = open.get(id);
        if (reconciliation == null) {
            throw new Refused(Outcome.CLOSED, "no reconciliation is open under that id");
        }
        return reconciliation;
    }

    private void close(String id) {
        Optional.ofNullable(open.remove(id)).ifPresent(Reconciliation::end);
    }

    void refuse(String id, Verdict verdict) {
        close(id);
        client.answers.reconciliationError(id, verdict);
    }

    private static byte[] message(JsonParser parser) throws IOException {
        String hex = parser.nextTextValue();
        if (hex == null) {
            throw Refused.invalid("the negentropy message must be a string of hex digits");
        }
        return Negentropy.fromHex(hex);
    }
}
