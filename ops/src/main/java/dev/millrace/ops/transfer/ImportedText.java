package dev.millrace.ops.transfer;

import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonToken;
import dev.millrace.schemas.event.Json;
import dev.millrace.schemas.event.Notepack;
import dev.millrace.schemas.event.Refused;
import dev.millrace.schemas.event.Unverified;
import java.io.IOException;

/** Finds the event in one line of a file: JSON, notepack, or the last part of an {@code ["EVENT", …]} message. */
final class ImportedText {
    private ImportedText() {}

    static Unverified read(byte[] text) {
        try {
            return Notepack.isText(text) ? Unverified.of(Notepack.parse(text)) : readJson(text);
        } catch (IOException e) {
            return Unverified.faulty("", Json.malformed(e));
        } catch (Refused e) {
            return Unverified.faulty("", e);
        }
    }

    private static Unverified readJson(byte[] text) throws IOException {
        try (JsonParser parser = Json.parser(text)) {
            boolean wrapped = parser.nextToken() == JsonToken.START_ARRAY;
            if (wrapped && !"EVENT".equals(parser.nextTextValue())) {
                throw Refused.invalid("not an event, nor an EVENT message");
            }
            if (wrapped && parser.nextToken() == JsonToken.VALUE_STRING) {
                parser.nextToken(); // That was a subscription's id.
            }
            Unverified event = Unverified.skim(parser, text);
            if (event.fault().isEmpty()
                    && ((wrapped && parser.nextToken() != JsonToken.END_ARRAY) || parser.nextToken() != null)) {
                throw Refused.invalid("there is more after the event; each needs a line of its own");
            }
            return event;
        }
    }
}
