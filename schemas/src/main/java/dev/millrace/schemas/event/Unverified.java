package dev.millrace.schemas.event;

import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonToken;
import java.io.IOException;
import java.util.Arrays;
import java.util.Optional;

/**
 * An unverified event: its bytes as received, with the id and author that they claim. That is enough to route it and to
 * answer it.
 *
 * @param id empty if none could be read, and otherwise any short text
 * @param fault present if it is refused without going to the validator
 */
public record Unverified(String id, String author, byte[] json, Optional<Verdict> fault) {
    private static final int MAX_ID_LENGTH = 256;

    public static Unverified of(Event event) {
        return new Unverified(event.id(), event.pubkey(), EventJson.write(event), Optional.empty());
    }

    /** Skims the value that starts at the parser's current token. {@code source} is the parser's whole input. */
    public static Unverified skim(JsonParser parser, byte[] source) {
        if (parser.currentToken() != JsonToken.START_OBJECT) {
            return faulty("", Refused.invalid("an event must be a JSON object"));
        }
        int start = (int) parser.currentTokenLocation().getByteOffset();
        String id = "";
        String author = "";
        try {
            for (String field = parser.nextFieldName(); field != null; field = parser.nextFieldName()) {
                boolean isText = parser.nextToken() == JsonToken.VALUE_STRING;
                if (isText && id.isEmpty() && field.equals("id") && parser.getTextLength() <= MAX_ID_LENGTH) {
                    id = parser.getText();
                } else if (isText && author.isEmpty() && field.equals("pubkey")) {
                    author = parser.getText();
                } else {
                    parser.skipChildren();
                }
            }
            byte[] json = Arrays.copyOfRange(
                    source, start, (int) parser.currentLocation().getByteOffset());
            if (!Hex.isKey(id) || !Hex.isKey(author)) {
                EventJson.parse(json); // Throws, and names the field.
            }
            return new Unverified(id, author, json, Optional.empty());
        } catch (IOException e) {
            return faulty(id, Json.malformed(e));
        } catch (Refused e) {
            return faulty(id, e);
        }
    }

    /** A placeholder for input that is refused without going to the validator. */
    public static Unverified faulty(String id, Refused fault) {
        return new Unverified(id, "", new byte[0], Optional.of(fault.verdict()));
    }
}
