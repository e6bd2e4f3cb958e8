package dev.millrace.schemas.groups;

import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.Hex;
import java.nio.ByteBuffer;
import java.util.List;
import java.util.stream.IntStream;

/**
 * A group's recent actions: enough to tell whether one has been applied, so that sending it again does not apply it
 * twice. Immutable.
 */
final class ActionHistory {
    static final ActionHistory NONE = new ActionHistory(new byte[0], -1);

    private static final int MAX_RECENT = 64;
    private static final int ID_BYTES = 32;
    private static final int STEP_BYTES = ID_BYTES + Long.BYTES;

    record Step(String id, long createdAt) {}

    private final byte[] steps;
    private final long evictedUntil;

    private ActionHistory(byte[] steps, long evictedUntil) {
        this.steps = steps;
        this.evictedUntil = evictedUntil;
    }

    static ActionHistory of(List<Step> recent, long evictedUntil) {
        ByteBuffer steps = ByteBuffer.allocate(recent.size() * STEP_BYTES);
        recent.forEach(step -> steps.put(Hex.decode(step.id())).putLong(step.createdAt()));
        return new ActionHistory(steps.array(), evictedUntil);
    }

    /** The latest actions, oldest first. */
    List<Step> recent() {
        return IntStream.range(0, size())
                .mapToObj(index -> new Step(Hex.encode(steps, index * STEP_BYTES, ID_BYTES), createdAtOf(index)))
                .toList();
    }

    /** The newest date among the actions that have dropped out of {@link #recent}. */
    long evictedUntil() {
        return evictedUntil;
    }

    /** Whether the date is known to be before that of the group's creation. */
    boolean beganAfter(long createdAt) {
        return evictedUntil < 0 && size() > 0 && createdAt < createdAtOf(0);
    }

    ActionHistory with(Event action) {
        int dropped = size() < MAX_RECENT ? 0 : STEP_BYTES;
        ByteBuffer next = ByteBuffer.allocate(steps.length - dropped + STEP_BYTES)
                .put(steps, dropped, steps.length - dropped)
                .put(Hex.decode(action.id()))
                .putLong(action.createdAt());
        return new ActionHistory(next.array(), dropped == 0 ? evictedUntil : Math.max(evictedUntil, createdAtOf(0)));
    }

    long heapBytes() {
        return steps.length;
    }

    private int size() {
        return steps.length / STEP_BYTES;
    }

    private long createdAtOf(int index) {
        return ByteBuffer.wrap(steps).getLong(index * STEP_BYTES + ID_BYTES);
    }
}
