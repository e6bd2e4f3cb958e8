package dev.millrace.schemas.log;

import dev.millrace.schemas.api.Internal;
import java.nio.ByteBuffer;
import java.util.Optional;

/**
 * Identifies the last record that a reader took from a partition. An offset alone does not: a log that has lost its
 * tail gives the same offsets to other records.
 *
 * @param leaderEpoch -1 if the broker gave none
 */
@Internal
public record RecordFingerprint(long offset, int leaderEpoch, long timestampMillis) {
    /** No record has been read, or an older version read it. */
    public static final RecordFingerprint NONE = new RecordFingerprint(-1, -1, -1);

    public static final int BYTES = 20;

    public static RecordFingerprint parse(String text) {
        String[] fields = text.split(":", -1);
        return new RecordFingerprint(Long.parseLong(fields[0]), Integer.parseInt(fields[1]), Long.parseLong(fields[2]));
    }

    public static RecordFingerprint readFrom(ByteBuffer bytes) {
        return new RecordFingerprint(bytes.getLong(), bytes.getInt(), bytes.getLong());
    }

    public ByteBuffer writeTo(ByteBuffer bytes) {
        return bytes.putLong(offset).putInt(leaderEpoch).putLong(timestampMillis);
    }

    public boolean isKnown() {
        return offset >= 0;
    }

    /** As Kafka's consumer takes it. */
    public Optional<Integer> epoch() {
        return leaderEpoch < 0 ? Optional.empty() : Optional.of(leaderEpoch);
    }

    @Override
    public String toString() {
        return offset + ":" + leaderEpoch + ":" + timestampMillis;
    }
}
