package dev.millrace.schemas.groups;

import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.Hex;
import java.nio.ByteBuffer;
import java.util.List;
import java.util.stream.IntStream;

/**
 * Enough of a group's past to tell whether an act has had its effect, so that sending it again does not repeat that.
 * Immutable.
 */
final class History {
    static final History NONE = new History(new byte[0], -1);

    private static final int MAX_RECENT = 64;
    private static final int ID_BYTES = 32;
    private static final int STEP_BYTES = ID_BYTES + Long.BYTES;

    record Step(String id, long createdAt) {}

    private final byte[] steps;
    private final long forgottenUntil;

    private History(byte[] steps, long forgottenUntil) {
        this.steps = steps;
        this.forgottenUntil = forgottenUntil;
    }

    static History of(List<Step> recent, long forgottenUntil) {
        ByteBuffer steps = ByteBuffer.allocate(recent.size() * STEP_BYTES);
        recent.forEach(step -> steps.put(Hex.decode(step.id())).putLong(step.createdAt()));
        return new History(steps.array(), forgottenUntil);
    }

    /** The latest acts, oldest first. */
    List<Step> recent() {
        return IntStream.range(0, size())
                .mapToObj(index -> new Step(Hex.encode(steps, index * STEP_BYTES, ID_BYTES), dateAt(index)))
                .toList();
    }

    /** The newest date of an act that is no longer among the recent ones. */
    long forgottenUntil() {
        return forgottenUntil;
    }

    /** Whether the date is known to be before that of the group's creation. */
    boolean beganAfter(long createdAt) {
        return forgottenUntil < 0 && size() > 0 && createdAt < dateAt(0);
    }

    History with(Event act) {
        int dropped = size() < MAX_RECENT ? 0 : STEP_BYTES;
        ByteBuffer next = ByteBuffer.allocate(steps.length - dropped + STEP_BYTES)
                .put(steps, dropped, steps.length - dropped)
                .put(Hex.decode(act.id()))
                .putLong(act.createdAt());
        return new History(next.array(), dropped == 0 ? forgottenUntil : Math.max(forgottenUntil, dateAt(0)));
    }

    long heapBytes() {
        return steps.length;
    }

    private int size() {
        return steps.length / STEP_BYTES;
    }

    private long dateAt(int index) {
        return ByteBuffer.wrap(steps).getLong(index * STEP_BYTES + ID_BYTES);
    }
}
