package dev.millrace.sync.refusals;

import dev.millrace.schemas.api.Internal;
import java.time.Duration;
import java.time.Instant;
import java.util.Optional;

/**
 * The outcome of the last attempt to transfer one event. It packs into 64 bits that are never all zero.
 *
 * @param retries how often the event has been postponed
 */
@Internal
public record RefusalRecord(Type type, int retries, long value) {
    private static final int VALUE_BITS = 56;
    private static final int RETRY_BITS = 5;
    private static final int MAX_RETRIES = 20;

    /** The ordinals are persisted, so the order must not change. */
    public enum Type {
        /** Refused here. The value is the fingerprint of the rules that refused it; see {@link RuleFingerprints}. */
        REFUSED_HERE,
        /** Permanently refused by the peer. */
        REFUSED_THERE,
        /** Temporarily refused, and still outstanding. The value is the second from which to retry. */
        POSTPONED,
        /** No longer outstanding, but worth a retry. The value is the second from which to retry. */
        SET_ASIDE,
        /** Sent, and not refused. The value is the number of that pass. */
        SENT,
        /** In flight when the peer hung up, so it is sent alone. The value is the number of that pass. */
        SUSPECT,
        /** The peer hung up when it was alone in flight. The value is the second from which to try again. */
        DISCONNECTED
    }

    public static RefusalRecord of(Type type, long value) {
        return new RefusalRecord(type, 0, value);
    }

    /** A record whose retry delay doubles each time, from {@code initialDelay} up to {@code maxDelay}. */
    public static RefusalRecord withBackoff(
            Type type, Optional<RefusalRecord> last, Instant now, Duration initialDelay, Duration maxDelay) {
        int retries = last.filter(record -> record.type == type)
                .map(record -> Math.min(record.retries + 1, MAX_RETRIES))
                .orElse(0);
        return new RefusalRecord(
                type,
                retries,
                now.getEpochSecond() + Math.min(initialDelay.toSeconds() << retries, maxDelay.toSeconds()));
    }

    public boolean hasRetryTime() {
        return type == Type.POSTPONED || type == Type.SET_ASIDE || type == Type.DISCONNECTED;
    }

    @SuppressWarnings("EnumOrdinal") // The order is part of the format.
    long pack() {
        return ((type.ordinal() + 1L) << RETRY_BITS | retries) << VALUE_BITS | Math.min(value, (1L << VALUE_BITS) - 1);
    }

    /** Empty for zero, and for an unknown type. */
    static Optional<RefusalRecord> unpack(long bits) {
        int type = (int) (bits >>> (VALUE_BITS + RETRY_BITS)) - 1;
        int retries = (int) (bits >>> VALUE_BITS) & ((1 << RETRY_BITS) - 1);
        return type < 0 || type >= Type.values().length
                ? Optional.empty()
                : Optional.of(new RefusalRecord(Type.values()[type], retries, bits & ((1L << VALUE_BITS) - 1)));
    }
}
