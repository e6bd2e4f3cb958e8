package dev.millrace.validator.groups;

import dev.millrace.schemas.event.Hex;
import dev.millrace.schemas.event.Sha256;
import dev.millrace.schemas.event.Verdict;
import dev.millrace.schemas.filter.Filter;
import dev.millrace.schemas.groups.GroupKinds;
import dev.millrace.schemas.groups.Groups;
import dev.millrace.schemas.log.ControlChange;
import dev.millrace.schemas.node.Control;
import dev.millrace.validator.relay.EventEraser;
import dev.millrace.validator.relay.RelayPublisher;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletableFuture;

/**
 * Erases deleted groups' events, which are hidden already, and then drops all but the latest deleted groups from the
 * heap. A tombstone event that the relay signs prevents reuse of a dropped group's id. The {@code group-maintenance} thread
 * owns it.
 */
final class DeletedGroups {
    static final int MAX_KEPT_ON_HEAP = 1000;

    private static final int APPLICATION_DATA = 30_078;
    private static final int ERASE_BATCH_SIZE = 5000;
    private static final int DROP_BATCH_SIZE = 250;
    private static final long SWEEP_INTERVAL_MILLIS = 60_000;

    private final RelayPublisher publisher;
    private final Control control;
    private final EventEraser eraser;
    private Set<String> swept = Set.of();
    private long lastSweepMillis;

    DeletedGroups(RelayPublisher publisher, EventEraser eraser) {
        this.publisher = publisher;
        this.eraser = eraser;
        control = publisher.control();
    }

    /** Matches the tombstone event of a deleted group with this id. */
    static Filter tombstoneFilter(String id, String relayKey) {
        return Filter.ALL
                .withAuthors(List.of(relayKey))
                .withKinds(List.of(APPLICATION_DATA))
                .withTag("d", List.of(tombstoneIdentifier(id)));
    }

    /** Erases one batch of events, and drops one batch of groups. */
    void cleanUp() {
        List<String> deleted = control.state().permissions().groups().deletedIds();
        sweep(Set.copyOf(deleted));
        drop(deleted.stream()
                .limit(Math.max(0, deleted.size() - MAX_KEPT_ON_HEAP))
                .filter(swept::contains)
                .limit(DROP_BATCH_SIZE)
                .toList());
    }

    /** The sweep is repeated periodically, for events that arrive late. */
    private void sweep(Set<String> deleted) {
        long now = publisher.clock().millis();
        if (deleted.isEmpty()
                || (swept.containsAll(deleted) && Math.abs(now - lastSweepMillis) < SWEEP_INTERVAL_MILLIS)) {
            return;
        }
        Filter limited = Filter.ALL.withLimit(ERASE_BATCH_SIZE);
        long erased = eraser.erase(limited.withTag("h", deleted))
                + eraser.erase(limited.withKinds(GroupKinds.STATE).withTag("d", deleted));
        if (erased < ERASE_BATCH_SIZE) {
            swept = deleted;
            lastSweepMillis = now;
        }
    }

    /** A tombstone has a fixed date, so that every node and every attempt makes the same event. */
    private void drop(List<String> ids) {
        List<CompletableFuture<Verdict>> tombstoneVerdicts = ids.stream()
                .map(id -> publisher.publish(1, APPLICATION_DATA, List.of(List.of("d", tombstoneIdentifier(id)))))
                .toList();
        List<ControlChange> changes = new ArrayList<>();
        for (int i = 0; i < ids.size(); i++) {
            if (tombstoneVerdicts.get(i).join().outcome().ok()) {
                changes.add(Groups.drop(ids.get(i)));
            }
        }
        if (!changes.isEmpty()) {
            control.write(changes).join();
        }
    }

    /** The group may have been hidden, so its id is hashed. */
    private static String tombstoneIdentifier(String id) {
        return "deleted-group:" + Hex.encode(Sha256.of(id));
    }
}
