package dev.millrace.ops;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.nio.ByteBuffer;
import org.apache.kafka.common.record.internal.MemoryRecords;

/** Looks into Kafka's files, whose batches may be compressed. */
public final class LogFiles {
    private LogFiles() {}

    /** The values of all the records in some batches, one character for each byte. */
    public static String text(ByteBuffer batches) {
        StringBuilder text = new StringBuilder();
        MemoryRecords.readableRecords(batches).records().forEach(record -> {
            if (record.hasValue()) {
                text.append(ISO_8859_1.decode(record.value()));
            }
        });
        return text.toString();
    }
}
