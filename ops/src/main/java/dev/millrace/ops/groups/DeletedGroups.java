package dev.millrace.ops.groups;

import dev.millrace.ops.moderation.Eraser;
import dev.millrace.ops.moderation.Herald;
import dev.millrace.schemas.event.Hex;
import dev.millrace.schemas.event.Sha256;
import dev.millrace.schemas.event.Verdict;
import dev.millrace.schemas.filter.Filter;
import dev.millrace.schemas.groups.GroupKinds;
import dev.millrace.schemas.groups.Groups;
import dev.millrace.schemas.log.ControlChange;
import dev.millrace.schemas.node.Control;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletableFuture;

/**
 * Erases what deleted groups leave, which is hidden already, and then takes all but the latest of them off the heap. An
 * event that the relay signs keeps such a group's id from being used again. The chores' thread owns it.
 */
final class DeletedGroups {
    static final int KEPT_ON_HEAP = 1000;

    private static final int APPLICATION_DATA = 30_078;
    private static final int ERASED_AT_ONCE = 5000;
    private static final int DROPPED_AT_ONCE = 250;
    private static final long SWEEP_MILLIS = 60_000;

    private final Herald herald;
    private final Control control;
    private final Eraser eraser;
    private Set<String> swept = Set.of();
    private long sweptMillis;

    DeletedGroups(Herald herald, Eraser eraser) {
        this.herald = herald;
        this.eraser = eraser;
        control = herald.control();
    }

    /** Matches the event that says that a group with this id was deleted. */
    static Filter receipt(String id, String relayKey) {
        return Filter.ALL
                .withAuthors(List.of(relayKey))
                .withKinds(List.of(APPLICATION_DATA))
                .withTag("d", List.of(receiptName(id)));
    }

    /** Does one bounded step. */
    void tidy() {
        List<String> deleted = control.state().permissions().groups().deletedIds();
        sweep(Set.copyOf(deleted));
        drop(deleted.stream()
                .limit(Math.max(0, deleted.size() - KEPT_ON_HEAP))
                .filter(swept::contains)
                .limit(DROPPED_AT_ONCE)
                .toList());
    }

    /** It looks again now and then, for late arrivals. */
    private void sweep(Set<String> deleted) {
        long now = herald.clock().millis();
        if (deleted.isEmpty() || (swept.containsAll(deleted) && Math.abs(now - sweptMillis) < SWEEP_MILLIS)) {
            return;
        }
        Filter some = Filter.ALL.withLimit(ERASED_AT_ONCE);
        long erased = eraser.erase(some.withTag("h", deleted))
                + eraser.erase(some.withKinds(GroupKinds.STATE).withTag("d", deleted));
        if (erased < ERASED_AT_ONCE) {
            swept = deleted;
            sweptMillis = now;
        }
    }

    /** A receipt has a fixed date, so that every node and every attempt makes the same event. */
    private void drop(List<String> ids) {
        List<CompletableFuture<Verdict>> receipts = ids.stream()
                .map(id -> herald.publish(1, APPLICATION_DATA, List.of(List.of("d", receiptName(id)))))
                .toList();
        List<ControlChange> changes = new ArrayList<>();
        for (int i = 0; i < ids.size(); i++) {
            if (receipts.get(i).join().outcome().ok()) {
                changes.add(Groups.drop(ids.get(i)));
            }
        }
        if (!changes.isEmpty()) {
            control.write(changes).join();
        }
    }

    /** The group may have been hidden, so its id is not spelled out. */
    private static String receiptName(String id) {
        return "deleted-group:" + Hex.encode(Sha256.of(id));
    }
}
