package dev.millrace.ops.kafka;

import dev.millrace.ops.console.Failure;
import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.log.KafkaLog;
import dev.millrace.schemas.log.Topics;
import java.util.HashMap;
import java.util.Map;
import org.apache.kafka.common.config.ConfigDef;

/** Keeps what producers send within the largest record that the topics take. */
@Internal
public final class RecordSize {
    /** A record on raw has up to 512 KiB of requests before its last event. The rest allows for their framing. */
    private static final int BATCH_BYTES = 640 << 10;

    private static final String MAX_REQUEST_SIZE = "max.request.size";

    private RecordSize() {}

    /** Throws {@link Failure} if an event of that size might not be written. */
    public static void check(KafkaLog log, int maxEventBytes) {
        int maxRecordBytes = (Integer) log.client().getOrDefault(MAX_REQUEST_SIZE, Topics.MAX_RECORD_BYTES);
        int largestEvent = maxRecordBytes - BATCH_BYTES;
        if (maxEventBytes > largestEvent) {
            throw new Failure(
                    "a topic among " + log.topics().prefix() + "* has " + TopicSettings.MAX_MESSAGE_BYTES + "="
                            + maxRecordBytes + ", and limits.max_event_bytes=" + maxEventBytes + " needs at least "
                            + (maxEventBytes + BATCH_BYTES) + "; raise it on all five"
                            + (largestEvent >= 1024 ? ", or set limits.max_event_bytes=" + largestEvent : ""));
        }
    }

    /** The client's settings, for topics that take records of up to {@code maxRecordBytes} bytes. */
    static Map<String, Object> limit(Map<String, Object> clientConfig, int maxRecordBytes) {
        Map<String, Object> limited = new HashMap<>(clientConfig);
        limited.put(MAX_REQUEST_SIZE, maxRecordBytes);
        limited.computeIfPresent(
                "batch.size",
                (key, given) ->
                        Math.min((Integer) ConfigDef.parseType(key, given, ConfigDef.Type.INT), maxRecordBytes));
        return limited;
    }
}
