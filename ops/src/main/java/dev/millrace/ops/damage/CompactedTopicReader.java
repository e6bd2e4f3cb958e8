package dev.millrace.ops.damage;

import dev.millrace.ops.moderation.TopicReader;
import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.log.KafkaLog;
import java.time.Duration;
import java.util.function.Consumer;
import java.util.stream.IntStream;
import org.apache.kafka.clients.consumer.ConsumerRecord;

/** Reads a compacted topic so that no key is missed. One thread owns it. */
@Internal
public final class CompactedTopicReader implements AutoCloseable {
    /** Shorter than the minimum compaction lag, for which a new record is never compacted. */
    private static final Duration MAX_FINAL_ROUND_DURATION = Duration.ofSeconds(3);

    private final TopicReader reader;

    public CompactedTopicReader(KafkaLog log, String topic, int partitions) {
        reader = new TopicReader(
                log, topic, IntStream.range(0, partitions).boxed().toList());
    }

    /**
     * Resumes from the last position. During a long read, compaction may drop an unread record in favour of one beyond
     * the end offset that the read began with. So it reads to the end repeatedly, until a round is too short for that.
     */
    public void read(Consumer<ConsumerRecord<byte[], byte[]>> action) {
        for (boolean again = true; again; ) {
            long start = System.nanoTime();
            reader.readToEnd(action);
            again = System.nanoTime() - start > MAX_FINAL_ROUND_DURATION.toNanos();
        }
    }

    @Override
    public void close() {
        reader.close();
    }
}
