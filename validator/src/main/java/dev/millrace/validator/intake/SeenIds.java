package dev.millrace.validator.intake;

import java.util.HexFormat;

/**
 * A hint of which ids this node has lately acknowledged, so that new events cost no look-up. It may be wrong either
 * way, which is why threads can share it without a lock. Of the last hundred thousand it knows about nineteen in twenty.
 */
final class SeenIds {
    private final int[] marks = new int[1 << 20];

    void add(String id) {
        marks[slot(id)] = mark(id);
    }

    boolean mayInclude(String id) {
        return marks[slot(id)] == mark(id);
    }

    /** Both come from the id's end, since proof of work makes its beginning zero. */
    private static int slot(String id) {
        return HexFormat.fromHexDigits(id, 59, 64);
    }

    private static int mark(String id) {
        return HexFormat.fromHexDigits(id, 51, 59);
    }
}
