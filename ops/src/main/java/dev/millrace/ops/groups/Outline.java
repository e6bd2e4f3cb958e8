package dev.millrace.ops.groups;

import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonToken;
import dev.millrace.schemas.event.Json;
import dev.millrace.schemas.event.Refused;
import dev.millrace.schemas.groups.GroupKinds;
import java.io.IOException;

/** What says whether an event concerns groups, read without building the event, which can take ten times its bytes. */
record Outline(int kind, boolean namesGroup, boolean namesPrevious) {
    private static final Outline MALFORMED = new Outline(-1, false, false);

    /** An event that is malformed concerns no group. It is for the validator to refuse. */
    static Outline of(byte[] json) {
        try {
            return Json.read(json, Outline::read);
        } catch (Refused malformed) {
            return MALFORMED;
        }
    }

    /** Whether it must pass {@link Timeline} before it goes to the validator. */
    boolean needsIndex() {
        return namesGroup && (kind == GroupKinds.CREATE || namesPrevious);
    }

    boolean isAct() {
        return namesGroup && GroupKinds.ACTS.contains(kind);
    }

    private static Outline read(JsonParser parser) throws IOException {
        int kind = -1;
        boolean group = false;
        boolean previous = false;
        for (String field = parser.nextFieldName(); field != null; field = parser.nextFieldName()) {
            JsonToken value = parser.nextToken();
            if (field.equals("kind") && value == JsonToken.VALUE_NUMBER_INT) {
                kind = parser.getIntValue();
            } else if (field.equals("tags") && value == JsonToken.START_ARRAY) {
                while (parser.nextToken() == JsonToken.START_ARRAY) {
                    int length = 0;
                    boolean h = false;
                    for (; parser.nextToken() == JsonToken.VALUE_STRING; length++) {
                        if (length == 0) {
                            h = parser.getText().equals("h");
                            previous |= parser.getText().equals("previous");
                        }
                    }
                    group |= h && length > 1;
                }
            } else {
                parser.skipChildren();
            }
        }
        return new Outline(kind, group, previous);
    }
}
