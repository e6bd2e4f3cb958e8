package dev.millrace.validator.groups;

import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonToken;
import dev.millrace.schemas.event.Hex;
import dev.millrace.schemas.event.Json;
import dev.millrace.schemas.event.Kinds;
import dev.millrace.schemas.groups.GroupKinds;
import java.io.IOException;
import java.util.Optional;

/**
 * The fields that show whether an event concerns a group. They are read without parsing the whole event, which can take
 * ten times its size.
 *
 * @param group the value of its first h tag
 */
record GroupEventHeader(int kind, Optional<String> group, boolean hasPreviousTag) {
    private static final GroupEventHeader MALFORMED = new GroupEventHeader(-1, Optional.empty(), false);

    /** The header of a malformed event may be anything. The validator refuses the event. */
    static GroupEventHeader of(byte[] json) {
        try (JsonParser parser = Json.parser(json)) {
            parser.nextToken();
            return read(parser);
        } catch (IOException e) {
            return MALFORMED;
        }
    }

    /** Whether it must pass {@link TimelineCheck} before it goes to the validator. */
    boolean needsIndex() {
        return group.isPresent() && (kind == GroupKinds.CREATE || hasPreviousTag);
    }

    /** Whether it is an encrypted MLS message, whose h tag names a chat and not a NIP-29 group. */
    boolean isMlsMessage() {
        return kind == Kinds.MLS_MESSAGE && group.filter(Hex::isKey).isPresent();
    }

    boolean isAction() {
        return group.isPresent() && GroupKinds.ACTS.contains(kind);
    }

    /** Stops once it has the kind and the tags, which is usually before the content. */
    private static GroupEventHeader read(JsonParser parser) throws IOException {
        int kind = -1;
        GroupEventHeader tags = null;
        while (kind < 0 || tags == null) {
            String field = parser.nextFieldName();
            if (field == null) {
                return MALFORMED;
            }
            JsonToken value = parser.nextToken();
            if (field.equals("kind") && value == JsonToken.VALUE_NUMBER_INT) {
                kind = parser.getIntValue();
            } else if (field.equals("tags") && value == JsonToken.START_ARRAY) {
                tags = readTags(parser);
            } else {
                parser.skipChildren();
            }
        }
        return new GroupEventHeader(kind, tags.group, tags.hasPreviousTag);
    }

    private static GroupEventHeader readTags(JsonParser parser) throws IOException {
        Optional<String> group = Optional.empty();
        boolean previous = false;
        while (parser.nextToken() == JsonToken.START_ARRAY) {
            String name = "";
            for (int index = 0; parser.nextToken() == JsonToken.VALUE_STRING; index++) {
                if (index == 0) {
                    name = parser.getText();
                } else if (index == 1 && name.equals("h") && group.isEmpty()) {
                    group = Optional.of(parser.getText());
                }
            }
            previous |= name.equals("previous");
        }
        return new GroupEventHeader(-1, group, previous);
    }
}
