package dev.millrace.ops.repair;

import dev.millrace.schemas.log.Clearances;
import dev.millrace.schemas.log.LogCodec;
import dev.millrace.schemas.log.RawBatch;
import dev.millrace.schemas.log.Topics;
import java.io.IOException;
import java.util.Optional;
import org.apache.kafka.common.header.Header;

/**
 * Copies the last requests on the raw topic to a new log, to be validated again at its first start. After a crash they
 * may be all that is left of the last acknowledged events. Validating a request twice changes nothing.
 */
record RawTail(LogSource source, Topics topics) {
    /** Well over the time that the ledger takes to reach the disk. */
    private static final long TAIL_MILLIS = 5000;

    void copyTo(RecordWriter out) throws IOException {
        long[] newest = {0};
        source.read(topics.raw(), record -> newest[0] = Math.max(newest[0], record.timestampMillis()));
        source.read(topics.raw(), record -> {
            if (record.timestampMillis() >= newest[0] - TAIL_MILLIS) {
                decode(record).ifPresent(batch -> out.write(record.partition(), batch));
            }
        });
    }

    /** Resets the control offset: the new control topic has other offsets, and is read in full before validation. */
    private static Optional<RawBatch> decode(LogSource.StoredRecord record) {
        try {
            RawBatch old = LogCodec.decodeRaw(record.partition(), record.value());
            for (Header header : record.headers()) {
                old = header.key().equals(Clearances.HEADER) ? Clearances.restore(old, header.value()) : old;
            }
            return Optional.of(new RawBatch(old.submitter(), old.sentAtMillis(), 0, old.items()));
        } catch (IllegalArgumentException malformed) {
            return Optional.empty();
        }
    }
}
