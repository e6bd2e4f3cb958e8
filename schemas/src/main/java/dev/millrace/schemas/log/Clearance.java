package dev.millrace.schemas.log;

import dev.millrace.schemas.api.Internal;
import java.util.stream.Stream;

/**
 * An event's trust status, which the submitting node knows and a validator cannot. It is written to the raw topic
 * beside the event, so every validator that reads the record reaches the same verdict.
 */
@Internal
public enum Clearance {
    NONE(0),
    /** Its author had the rank that {@code access.min_trust} requires. */
    TRUSTED(1),
    /** It was held, and an admin has allowed it. */
    APPROVED(2);

    final byte code;

    Clearance(int code) {
        this.code = (byte) code;
    }

    static Clearance of(byte code) {
        return Stream.of(values())
                .filter(clearance -> clearance.code == code)
                .findAny()
                .orElseThrow(() -> new IllegalArgumentException("a clearance that this version does not know"));
    }
}
