package dev.millrace.schemas.event;

import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.event.JsonWriter.Escapes;

/** Computes event ids, and verifies an event's id and signature. */
public final class EventIds {
    private EventIds() {}

    /** The id computed from the event's other fields. */
    public static String of(Event event) {
        return of(event, Escapes.STANDARD);
    }

    /** Throws {@link Refused} unless both id and signature are right. */
    public static void verify(Event event) {
        verifyId(event);
        verifySignature(event);
    }

    /** Whether both id and signature are right. */
    @Internal
    public static boolean isValid(Event event) {
        try {
            verify(event);
            return true;
        } catch (Refused forged) {
            return false;
        }
    }

    /** The same for JSON, which need not be an event at all. */
    @Internal
    public static boolean isValid(byte[] json) {
        try {
            return isValid(EventJson.parse(json));
        } catch (Refused malformed) {
            return false;
        }
    }

    /** Clients disagree on how to escape control characters before hashing, so each of their ways is accepted. */
    public static void verifyId(Event event) {
        for (Escapes escapes : Escapes.values()) {
            if (of(event, escapes).equals(event.id())) {
                return;
            }
        }
        throw Refused.invalid("id is not the hash of the event");
    }

    public static void verifySignature(Event event) {
        if (!Schnorr.fastest().verify(Hex.decode(event.sig()), Hex.decode(event.id()), Hex.decode(event.pubkey()))) {
            throw Refused.invalid("sig is not the author's signature of the id");
        }
    }

    private static String of(Event event, Escapes escapes) {
        return Hex.encode(Sha256.of(new JsonWriter(EventJson.expectedBytes(event), escapes)
                .raw("[0,\"")
                .raw(event.pubkey())
                .raw("\",")
                .number(event.createdAt())
                .raw(",")
                .number(event.kind())
                .raw(",")
                .tags(event.tags())
                .raw(",")
                .string(event.content())
                .raw("]")
                .toBytes()));
    }
}
