package dev.millrace.sync.transfer;

import dev.millrace.schemas.node.MemoryBudget;
import dev.millrace.sync.client.Task;
import java.time.Duration;
import java.util.LinkedHashSet;
import java.util.Optional;
import java.util.Set;

/**
 * Limits the number of concurrent passes. A pass takes a slot and its memory for one window, and then queues again, so
 * a long pass delays a short one only briefly. A slot held for longer than {@link #SLOW_THRESHOLD} stops counting against
 * {@link #MAX_FAST_SLOTS}, though it still counts against {@link #MAX_SLOTS}. So slow peers cost memory, but do not block the
 * others. Safe on any thread.
 */
final class PassSlots {
    static final int MAX_FAST_SLOTS = 8;
    static final int MAX_SLOTS = 32;

    /** A round's messages as bytes, hex and frames, and the ids that are being fetched. */
    private static final int SLOT_BYTES = 1 << 20;

    private static final Duration SLOW_THRESHOLD = Duration.ofSeconds(2);
    private static final Duration RETRY_DELAY = Duration.ofMillis(200);

    private final Set<Slot> waiting = new LinkedHashSet<>();
    private final Set<Slot> acquired = new LinkedHashSet<>();

    /** {@code lastPassFailed} is for a peer whose last pass failed. Such peers get half of the slots at most. */
    Slot slotFor(Task task, MemoryBudget.Account account, boolean lastPassFailed) {
        return new Slot(task, account.reserve(0), lastPassFailed);
    }

    private Optional<Slot> next() {
        boolean roomForFailing =
                acquired.stream().filter(slot -> slot.lastPassFailed).count() < MAX_SLOTS / 2;
        return waiting.stream()
                .filter(slot -> roomForFailing || !slot.lastPassFailed)
                .findFirst();
    }

    private boolean hasFreeSlot(long nowNanos) {
        return acquired.size() < MAX_SLOTS
                && acquired.stream()
                                .filter(slot -> nowNanos < slot.slowAfterNanos)
                                .count()
                        < MAX_FAST_SLOTS;
    }

    private void wakeNext() {
        next().ifPresent(slot -> slot.task.wake());
    }

    final class Slot {
        private final Task task;
        private final MemoryBudget.Reservation memory;
        private final boolean lastPassFailed;
        private long slowAfterNanos;

        private Slot(Task task, MemoryBudget.Reservation memory, boolean lastPassFailed) {
            this.task = task;
            this.memory = memory;
            this.lastPassFailed = lastPassFailed;
        }

        /** True if the slot is held. Otherwise the task is queued, and is woken when it should try again. */
        boolean tryAcquire() {
            synchronized (PassSlots.this) {
                if (acquired.contains(this)) {
                    return true;
                }
                waiting.add(this);
                if (!next().equals(Optional.of(this))) {
                    return false;
                }
                if (acquired.isEmpty()) { // One pass always runs, however much memory the live streams use.
                    memory.resize(SLOT_BYTES);
                } else if (!hasFreeSlot(task.scheduler().nanoTime()) || !memory.tryResize(SLOT_BYTES)) {
                    task.wakeAfter(RETRY_DELAY);
                    return false;
                }
                waiting.remove(this);
                acquired.add(this);
                slowAfterNanos = task.deadlineAfter(SLOW_THRESHOLD);
                wakeNext();
                return true;
            }
        }

        /** Releases the slot, or leaves the queue. */
        void release() {
            synchronized (PassSlots.this) {
                if (acquired.remove(this) || waiting.remove(this)) {
                    memory.resize(0);
                    wakeNext();
                }
            }
        }
    }
}
