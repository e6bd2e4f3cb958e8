package dev.millrace.schemas.log;

import dev.millrace.schemas.api.Internal;
import java.util.regex.Pattern;

/**
 * The log has lost or corrupted records. The message is one line that says what to do. The exception has no cause, so
 * that this line is what the operator sees.
 */
@Internal
public final class LogDamage extends RuntimeException {
    /** Kafka's consumer has no exception type of its own for most damaged batches. */
    private static final Pattern CORRUPTION = Pattern.compile(
            "CorruptRecordException|InvalidRecordException|is invalid, cause|corrupt message|Failed to make progress"
                    + "|when fetching the next record");

    private static final Pattern TRUNCATION = Pattern.compile("LogTruncationException|OffsetOutOfRangeException");

    private LogDamage(String message) {
        super(message);
    }

    public static LogDamage of(String what) {
        return new LogDamage("the log is damaged: " + what + "; stop the relay and run `millrace repair`");
    }

    public static LogDamage lostRecords(String copy, String topic, int partition) {
        return of(topic + "-" + partition + " has lost records that " + copy + " has read");
    }

    public static LogDamage missingEvent(String eventId) {
        return of("it has lost the event " + eventId + ", which the index still has");
    }

    public static LogDamage differentLog(String copy) {
        return new LogDamage(copy + " comes from another log, and may be the only copy of it. Check kafka.bootstrap and"
                + " log.prefix. If the log was lost, run `millrace repair`; to do without it, use a new data folder");
    }

    public static LogDamage unreadable(String topic, int partition, long offset, RuntimeException cause) {
        return new LogDamage("the record " + topic + "-" + partition + "@" + offset
                + " is from a newer version of Millrace, or is damaged (" + cause.getMessage()
                + "). Upgrade this node; or, if no newer version has used this log, run `millrace repair`");
    }

    /**
     * What to throw when a Kafka consumer of the topic fails: a {@code LogDamage} if it shows damage, or else the
     * failure itself.
     */
    public static RuntimeException translate(String topic, RuntimeException failure) {
        if (TRUNCATION.matcher(failure.getClass().getName()).find()) {
            return because(failure, topic + " has lost records that this node has read");
        }
        return isCorruption(failure) ? because(failure, topic + " holds a record that fails its checks") : failure;
    }

    /** Whether a Kafka consumer has met a batch that it cannot read. */
    public static boolean isCorruption(RuntimeException failure) {
        return CORRUPTION.matcher(failure.toString()).find();
    }

    private static LogDamage because(RuntimeException failure, String what) {
        LogDamage damage = of(what);
        damage.addSuppressed(failure);
        return damage;
    }
}
