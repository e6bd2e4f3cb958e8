package dev.millrace.indexer.store;

import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.Hex;

/** An event's kind and its author's first 16 bits, in one int: enough to skip most events without reading more. */
final class KindAuthorSummary {
    private KindAuthorSummary() {}

    static int of(Event event) {
        return event.kind() << 16 | firstBits(event.pubkey());
    }

    static int kindIn(int summary) {
        return summary >>> 16;
    }

    static int authorBitsIn(int summary) {
        return summary & 0xffff;
    }

    static int firstBits(String key) {
        int bits = 0;
        for (int i = 0; i < 4; i++) {
            bits = bits << 4 | Hex.digit((byte) key.charAt(i));
        }
        return bits & 0xffff;
    }
}
