package dev.millrace.schemas.log;

import dev.millrace.schemas.api.Internal;

/** The Kafka topics' names, and the mapping from an author to a partition, which they share. */
public record Topics(String prefix, int partitions) {

    /** The largest record that any topic accepts: a full batch plus the largest event allowed. */
    public static final int MAX_RECORD_BYTES = 16 << 20;

    public String raw() {
        return prefix + "raw";
    }

    public String events() {
        return prefix + "events";
    }

    public String verdicts() {
        return prefix + "verdicts";
    }

    public String ephemeral() {
        return prefix + "ephemeral";
    }

    /** Has one partition, whatever the others have. */
    public String control() {
        return prefix + "control";
    }

    /** Has one partition, and is made only when {@code access.hold} is first turned on. */
    @Internal
    public String held() {
        return prefix + "held";
    }

    /** Public keys are uniformly distributed, so their first four bytes serve as the hash. */
    public int partitionOf(String author) {
        return (int) (Long.parseLong(author, 0, 8, 16) % partitions);
    }
}
