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
    /** A record on raw has up to 512 KiB of requests before its last event. The rest is room for their framing. */
    private static final int BATCH_BYTES = 640 << 10;

    private static final String REQUEST_BYTES = "max.request.size";

    private RecordSize() {}

    /** Throws {@link Failure} if an event of that size might not be written. */
    public static void check(KafkaLog log, int maxEventBytes) {
        int cap = (Integer) log.client().getOrDefault(REQUEST_BYTES, Topics.MAX_RECORD_BYTES);
        int largestEvent = cap - BATCH_BYTES;
        if (maxEventBytes > largestEvent) {
            throw new Failure("a topic among " + log.topics().prefix() + "* has " + TopicSettings.RECORD_BYTES + "="
                    + cap + ", and limits.max_event_bytes=" + maxEventBytes + " needs at least "
                    + (maxEventBytes + BATCH_BYTES) + "; raise it on all five"
                    + (largestEvent >= 1024 ? ", or set limits.max_event_bytes=" + largestEvent : ""));
        }
    }

    /** The client's settings, for topics that take records of up to {@code cap} bytes. */
    static Map<String, Object> limit(Map<String, Object> client, int cap) {
        Map<String, Object> limited = new HashMap<>(client);
        limited.put(REQUEST_BYTES, cap);
        limited.computeIfPresent(
                "batch.size",
                (key, given) -> Math.min((Integer) ConfigDef.parseType(key, given, ConfigDef.Type.INT), cap));
        return limited;
    }
}
