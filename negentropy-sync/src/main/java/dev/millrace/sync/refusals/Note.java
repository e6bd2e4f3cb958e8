package dev.millrace.sync.refusals;

import dev.millrace.schemas.api.Internal;
import java.time.Duration;
import java.time.Instant;
import java.util.Optional;

/**
 * What is remembered of one event's last journey. It packs into 64 bits that are not all zero.
 *
 * @param times how often it has been put off
 */
@Internal
public record Note(Type type, int times, long value) {
    private static final int VALUE_BITS = 56;
    private static final int TIMES_BITS = 5;
    private static final int MOST_TIMES = 20;

    /** The order is stored. */
    public enum Type {
        /** Refused here. The value is a stamp of the rules that did so. */
        REFUSED_HERE,
        /** Refused by the peer, for good. */
        REFUSED_THERE,
        /** Met a passing refusal, and is owed. The value is the second from which to try again. */
        POSTPONED,
        /** Not owed, but worth another try from the second that is the value. */
        SET_ASIDE,
        /** Sent, and not refused. The value is the number of that pass. */
        SENT,
        /** In flight when the peer hung up, so it is sent alone. The value is the number of that pass. */
        SUSPECT,
        /** The peer hung up when it was alone in flight. The value is the second from which to try again. */
        HUNG_UP
    }

    public static Note of(Type type, long value) {
        return new Note(type, 0, value);
    }

    /** A wait that grows by a factor each time, from {@code first} to {@code longest}. */
    public static Note waiting(Type type, Optional<Note> last, Instant now, Duration first, Duration longest) {
        int times = last.filter(note -> note.type == type)
                .map(note -> Math.min(note.times + 1, MOST_TIMES))
                .orElse(0);
        return new Note(type, times, now.getEpochSecond() + Math.min(first.toSeconds() << times, longest.toSeconds()));
    }

    public boolean isTimed() {
        return type == Type.POSTPONED || type == Type.SET_ASIDE || type == Type.HUNG_UP;
    }

    @SuppressWarnings("EnumOrdinal") // The order is part of the format.
    long pack() {
        return ((type.ordinal() + 1L) << TIMES_BITS | times) << VALUE_BITS | Math.min(value, (1L << VALUE_BITS) - 1);
    }

    /** Empty for zero, and for what no release wrote. */
    static Optional<Note> unpack(long bits) {
        int type = (int) (bits >>> (VALUE_BITS + TIMES_BITS)) - 1;
        int times = (int) (bits >>> VALUE_BITS) & ((1 << TIMES_BITS) - 1);
        return type < 0 || type >= Type.values().length
                ? Optional.empty()
                : Optional.of(new Note(Type.values()[type], times, bits & ((1L << VALUE_BITS) - 1)));
    }
}
