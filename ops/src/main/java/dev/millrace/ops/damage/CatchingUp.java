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
public final class CatchingUp implements AutoCloseable {
    /** Under the least time for which compaction leaves a new record alone. */
    private static final Duration SHORT_ROUND = Duration.ofSeconds(3);

    private final TopicReader reader;

    public CatchingUp(KafkaLog log, String topic, int partitions) {
        reader = new TopicReader(
                log, topic, IntStream.range(0, partitions).boxed().toList());
    }

    /**
     * Goes on from where it stopped. While a long read is under way, compaction may drop a record ahead of it in favour
     * of one beyond the end that it set out for. So it reads to the end again, until a round is too short for that.
     */
    public void read(Consumer<ConsumerRecord<byte[], byte[]>> action) {
        for (boolean again = true; again; ) {
            long start = System.nanoTime();
            reader.readToEnd(action);
            again = System.nanoTime() - start > SHORT_ROUND.toNanos();
        }
    }

    @Override
    public void close() {
        reader.close();
    }
}
