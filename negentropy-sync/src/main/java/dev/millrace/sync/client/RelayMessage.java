package dev.millrace.sync.client;

import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonToken;
import dev.millrace.schemas.event.Json;
import dev.millrace.schemas.event.Unverified;
import java.io.IOException;
import java.util.Objects;
import java.util.Optional;

/** A parsed relay-to-client message. */
public sealed interface RelayMessage {
    /** A message about the request with this subscription id or event id. */
    sealed interface Answer extends RelayMessage {
        String id();
    }

    record Ok(String id, boolean accepted, Reason reason) implements Answer {}

    /** EOSE. Its hints are NIP-67's, and a relay may give neither. */
    record EndOfStored(String id, boolean finished, boolean more) implements Answer {}

    record Count(String id, long count) implements Answer {}

    record Delivery(String id, Unverified event) implements Answer {}

    record Reconciliation(String id, String hex) implements Answer {}

    /** CLOSED or NEG-ERR. */
    record Closed(String id, Reason reason) implements Answer {}

    record Challenge(String text) implements RelayMessage {}

    record Notice(Reason reason) implements RelayMessage {}

    /** Empty for an unknown verb and for anything malformed. */
    static Optional<RelayMessage> parse(byte[] json) {
        try (JsonParser parser = Json.parser(json)) {
            if (parser.nextToken() != JsonToken.START_ARRAY) {
                return Optional.empty();
            }
            String verb = text(parser);
            String first = text(parser);
            return Optional.ofNullable(
                    switch (verb) {
                        case "EVENT" -> {
                            parser.nextToken();
                            yield new Delivery(first, Unverified.skim(parser, json));
                        }
                        case "OK" ->
                            new Ok(first, parser.nextToken() == JsonToken.VALUE_TRUE, new Reason(text(parser)));
                        case "EOSE" -> endOfStored(first, parser);
                        case "COUNT" -> count(first, parser);
                        case "NEG-MSG" -> new Reconciliation(first, text(parser));
                        case "CLOSED", "NEG-ERR" -> new Closed(first, new Reason(text(parser)));
                        case "AUTH" -> new Challenge(first);
                        case "NOTICE" -> new Notice(new Reason(first));
                        default -> null;
                    });
        } catch (IOException e) {
            return Optional.empty();
        }
    }

    private static String text(JsonParser parser) throws IOException {
        return Objects.requireNonNullElse(parser.nextTextValue(), "");
    }

    private static EndOfStored endOfStored(String id, JsonParser parser) throws IOException {
        boolean finished = false;
        boolean more = false;
        if (parser.nextToken() == JsonToken.START_ARRAY) {
            for (String hint = text(parser); !hint.isEmpty(); hint = text(parser)) {
                finished |= hint.equals("finish");
                more |= hint.equals("more") || hint.equals("partial");
            }
        }
        return new EndOfStored(id, finished && !more, more);
    }

    private static Answer count(String id, JsonParser parser) throws IOException {
        parser.nextToken();
        for (String field = parser.nextFieldName(); field != null; field = parser.nextFieldName()) {
            if (parser.nextToken() == JsonToken.VALUE_NUMBER_INT && field.equals("count")) {
                return new Count(id, parser.getLongValue());
            }
            parser.skipChildren();
        }
        return new Closed(id, new Reason("error: the relay's answer holds no count"));
    }
}
