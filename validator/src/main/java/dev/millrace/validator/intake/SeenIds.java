package dev.millrace.validator.intake;

import java.util.HexFormat;

/**
 * A lossy cache of the ids that this node has recently acknowledged, so that new events cost no index look-up. It may
 * be wrong either way, which is why threads can share it without a lock. It has about nineteen in twenty of the last
 * hundred thousand ids.
 */
final class SeenIds {
    private final int[] fingerprints = new int[1 << 20];

    void add(String id) {
        fingerprints[slot(id)] = fingerprint(id);
    }

    boolean mightContain(String id) {
        return fingerprints[slot(id)] == fingerprint(id);
    }

    /** Both come from the id's end, since proof of work makes its beginning zero. */
    private static int slot(String id) {
        return HexFormat.fromHexDigits(id, 59, 64);
    }

    private static int fingerprint(String id) {
        return HexFormat.fromHexDigits(id, 51, 59);
    }
}
