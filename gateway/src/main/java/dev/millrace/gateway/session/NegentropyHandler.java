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

/** Handles one connection's NIP-77 messages. The I/O thread owns it. */
final class NegentropyHandler {
    private static final int MAX_SESSIONS_PER_CONNECTION = 8;

    private final Client client;
    private final ReadQueue readQueue;
    private final Services services;
    private final Map<String, NegentropySession> sessions = new HashMap<>();

    NegentropyHandler(Client client, ReadQueue readQueue, Services services) {
        this.client = client;
        this.readQueue = readQueue;
        this.services = services;
    }

    /** The verb is NEG-OPEN, NEG-MSG or NEG-CLOSE, and the parser's current token is the id that follows it. */
    void handle(String verb, String id, JsonParser parser, int messageBytes) {
        sessions.values().removeIf(NegentropySession::hasEnded);
        try {
            switch (verb) {
                case "NEG-OPEN" -> begin(id, parser, messageBytes);
                case "NEG-MSG" -> readQueue.add(find(id).jobFor(message(parser)), messageBytes);
                default -> close(id);
            }
        } catch (Refused e) {
            refuse(id, e.verdict());
        } catch (IOException e) {
            refuse(id, Json.malformed(e).verdict());
        }
    }

    void closeAll() {
        sessions.values().forEach(NegentropySession::end);
        sessions.clear();
    }

    private void begin(String id, JsonParser parser, int messageBytes) throws IOException {
        close(id);
        if (id.isEmpty() || id.codePointCount(0, id.length()) > Limits.MAX_SUBSCRIPTION_ID_LENGTH) {
            throw Refused.invalid("a subscription id has 1 to " + Limits.MAX_SUBSCRIPTION_ID_LENGTH + " characters");
        }
        Filter requested = filter(parser);
        byte[] initialMessage = message(parser);
        ReadPlan plan = services.access().plan(List.of(requested), client.keys());
        if (!client.verdictSender.isPlain()) {
            plan.requireComplete();
        }
        // A reconciliation sends no events, so the limits on a REQ's results do not apply to it.
        Filter filter = requested.withLimit(requested.limit().orElse(Integer.MAX_VALUE));
        if (sessions.size() == MAX_SESSIONS_PER_CONNECTION) {
            throw new Refused(
                    Outcome.BLOCKED,
                    "a connection may have " + MAX_SESSIONS_PER_CONNECTION + " reconciliations; close one first");
        }
        NegentropySession session = new NegentropySession(id, filter, plan.withholds(), client, services);
        sessions.put(id, session);
        readQueue.add(session.jobFor(initialMessage), messageBytes);
    }

    /** NIP-77 has one filter here, and NDK puts it in a list. */
    private Filter filter(JsonParser parser) throws IOException {
        boolean inArray = parser.nextToken() == JsonToken.START_ARRAY;
        if (inArray && parser.nextToken() == JsonToken.END_ARRAY) {
            throw Refused.invalid("a reconciliation needs a filter");
        }
        Filter filter = FilterJson.read(parser, services.limits().maxFilterValues());
        if (inArray && parser.nextToken() != JsonToken.END_ARRAY) {
            throw Refused.invalid("a reconciliation takes one filter; open one for each");
        }
        return filter;
    }

    private NegentropySession find(String id) {
        NegentropySession session = sessions.get(id);
        if (session == null) {
            throw new Refused(Outcome.CLOSED, "no reconciliation is open under that id");
        }
        return session;
    }

    private void close(String id) {
        Optional.ofNullable(sessions.remove(id)).ifPresent(NegentropySession::end);
    }

    void refuse(String id, Verdict verdict) {
        close(id);
        client.verdictSender.reconciliationError(id, verdict);
    }

    private static byte[] message(JsonParser parser) throws IOException {
        String hex = parser.nextTextValue();
        if (hex == null) {
            throw Refused.invalid("the negentropy message must be a string of hex digits");
        }
        return Negentropy.fromHex(hex);
    }
}
