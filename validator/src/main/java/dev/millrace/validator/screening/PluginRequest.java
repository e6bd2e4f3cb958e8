package dev.millrace.validator.screening;

import com.fasterxml.jackson.databind.JsonNode;
import dev.millrace.schemas.event.EventJson;
import dev.millrace.schemas.event.Json;
import dev.millrace.schemas.event.JsonWriter;
import dev.millrace.schemas.event.Outcome;
import dev.millrace.schemas.event.Refused;
import dev.millrace.schemas.event.Verdict;
import dev.millrace.schemas.log.Source;
import java.io.IOException;
import java.util.Collections;
import java.util.List;
import java.util.Optional;
import java.util.Set;

/** One request in strfry's write-policy protocol, and the parsing of its response. */
record PluginRequest(String id, byte[] event, Source source, long receivedMillis) {
    private static final int MAX_REASON_LENGTH = 500;
    private static final List<Outcome> REFUSALS = List.of(
            Outcome.BLOCKED,
            Outcome.RESTRICTED,
            Outcome.RATE_LIMITED,
            Outcome.AUTH_REQUIRED,
            Outcome.INVALID,
            Outcome.POW,
            Outcome.ERROR);

    byte[] line() {
        JsonWriter line = new JsonWriter(event.length + 256)
                .raw("{\"type\":\"new\",\"event\":")
                .raw(event)
                .raw(",\"receivedAt\":")
                .number(receivedMillis / 1000)
                .raw(",\"sourceType\":")
                .string(sourceType())
                .raw(",\"sourceInfo\":")
                .string(source.address());
        // The protocol carries only one authenticated key, and the author's is the most useful.
        Set<String> keys = source.authenticated();
        if (!keys.isEmpty()) {
            String author = EventJson.parse(event).pubkey();
            line.raw(",\"authed\":").string(keys.contains(author) ? author : Collections.min(keys));
        }
        return line.raw("}\n").toBytes();
    }

    /** Empty for a line that is only logging: anything but a JSON object with an id or an action. */
    static Optional<JsonNode> parseAnswer(String line) {
        try {
            return Optional.of(line)
                    .filter(text -> text.stripLeading().startsWith("{"))
                    .map(Json::tree)
                    .filter(json -> json.has("id") || json.has("action"));
        } catch (Refused notJson) {
            return Optional.empty();
        }
    }

    /** Empty if the plugin accepts. Throws if the JSON is not a valid response to this request. */
    Optional<Verdict> refusal(JsonNode answer) throws IOException {
        if (!answer.path("id").asText().equals(id)) {
            throw new IOException("its answer does not have the event's id");
        }
        String fullMessage = answer.path("msg").asText("");
        String message = fullMessage.substring(0, Math.min(fullMessage.length(), MAX_REASON_LENGTH));
        return switch (answer.path("action").asText()) {
            case "accept" -> Optional.empty();
            case "shadowReject" -> Optional.of(Outcome.SHADOWED.because(message));
            case "reject" -> Optional.of(rejection(message));
            default -> throw new IOException("its action is not accept, reject or shadowReject");
        };
    }

    private String sourceType() {
        return switch (source.origin()) {
            case CLIENT -> source.address().contains(":") ? "IP6" : "IP4";
            case PEER, TRUSTED_PEER -> "Sync";
            case IMPORT, RELAY -> "Import";
        };
    }

    /** A message keeps its standard prefix, or is given one. */
    private static Verdict rejection(String text) {
        for (Outcome outcome : REFUSALS) {
            String prefix = outcome.because("").message().strip();
            if (text.startsWith(prefix)) {
                return outcome.because(text.substring(prefix.length()).strip());
            }
        }
        return Outcome.BLOCKED.because(text.isBlank() ? "the relay's write policy refused this event" : text);
    }
}
