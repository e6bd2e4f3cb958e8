package dev.millrace.schemas.event;

import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.event.JsonWriter.Escapes;

/** Computes ids, and checks that an event is what it claims to be. */
public final class EventIds {
    private EventIds() {}

    /** The id that the event's other fields call for. */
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
    public static boolean isGenuine(Event event) {
        try {
            verify(event);
            return true;
        } catch (Refused forged) {
            return false;
        }
    }

    /** The same for JSON, which need not be an event at all. */
    @Internal
    public static boolean isGenuine(byte[] json) {
        try {
            return isGenuine(EventJson.parse(json));
        } catch (Refused malformed) {
            return false;
        }
    }

    /** Clients disagree on how to hash control characters, so each of their ways counts. */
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
