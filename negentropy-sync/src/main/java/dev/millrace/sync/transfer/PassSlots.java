package dev.millrace.sync.transfer;

import dev.millrace.schemas.node.MemoryBudget;
import dev.millrace.sync.client.Task;
import java.time.Duration;
import java.util.LinkedHashSet;
import java.util.Optional;
import java.util.Set;

/**
 * Bounds the passes that are at work. A pass takes a slot and its memory for one window, and then queues again, so a long
 * one delays a short one only briefly. A slot that has been held for long makes way for another, up to a second bound:
 * slow peers then cost memory, but no one else's turn. Safe on any thread.
 */
final class PassSlots {
    static final int MOST_PROMPT = 8;
    static final int MOST = 32;

    /** A round's messages as bytes, hex and frames, and the ids that are being fetched. */
    private static final int SLOT_BYTES = 1 << 20;

    private static final Duration PROMPT = Duration.ofSeconds(2);
    private static final Duration RETRY = Duration.ofMillis(200);

    private final Set<Slot> waiting = new LinkedHashSet<>();
    private final Set<Slot> held = new LinkedHashSet<>();

    /** {@code failing} is for a peer whose last pass failed. Such peers get half of the slots at most. */
    Slot slotFor(Task task, MemoryBudget.Account account, boolean failing) {
        return new Slot(task, account.reserve(0), failing);
    }

    private Optional<Slot> next() {
        boolean roomForFailing = held.stream().filter(slot -> slot.failing).count() < MOST / 2;
        return waiting.stream().filter(slot -> roomForFailing || !slot.failing).findFirst();
    }

    private boolean hasRoom(long nowNanos) {
        return held.size() < MOST
                && held.stream().filter(slot -> nowNanos < slot.slowNanos).count() < MOST_PROMPT;
    }

    private void wakeNext() {
        next().ifPresent(slot -> slot.task.wake());
    }

    final class Slot {
        private final Task task;
        private final MemoryBudget.Reservation memory;
        private final boolean failing;
        private long slowNanos;

        private Slot(Task task, MemoryBudget.Reservation memory, boolean failing) {
            this.task = task;
            this.memory = memory;
            this.failing = failing;
        }

        /** True if it is held. If not, the task is in the queue, and is woken when it should ask again. */
        boolean take() {
            synchronized (PassSlots.this) {
                if (held.contains(this)) {
                    return true;
                }
                waiting.add(this);
                if (!next().equals(Optional.of(this))) {
                    return false;
                }
                if (held.isEmpty()) { // One goes in any case, however much the live streams hold.
                    memory.resize(SLOT_BYTES);
                } else if (!hasRoom(task.scheduler().nanoTime()) || !memory.tryResize(SLOT_BYTES)) {
                    task.wakeAfter(RETRY);
                    return false;
                }
                waiting.remove(this);
                held.add(this);
                slowNanos = task.after(PROMPT);
                wakeNext();
                return true;
            }
        }

        /** Leaves the slot, or the queue. */
        void release() {
            synchronized (PassSlots.this) {
                if (held.remove(this) || waiting.remove(this)) {
                    memory.resize(0);
                    wakeNext();
                }
            }
        }
    }
}
