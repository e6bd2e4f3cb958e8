package dev.millrace.sync.negentropy;

import java.util.List;

/** One range of a message. It covers the items from the previous range's upper bound to its own. */
sealed interface Range {
    int SKIP = 0;
    int FINGERPRINT = 1;
    int ID_LIST = 2;
    int FINGERPRINT_BYTES = 16;

    Bound upper();

    record Skip(Bound upper) implements Range {}

    record Fingerprint(Bound upper, byte[] digest) implements Range {}

    record IdList(Bound upper, List<byte[]> ids) implements Range {}
}
