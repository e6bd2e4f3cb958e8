package dev.millrace.validator.groups;

import dev.millrace.schemas.event.Kinds;
import dev.millrace.schemas.filter.Filter;
import dev.millrace.schemas.filter.Visibility;
import dev.millrace.schemas.groups.Group;
import dev.millrace.schemas.groups.GroupKinds;
import dev.millrace.schemas.groups.Groups;
import dev.millrace.schemas.log.Cause;
import dev.millrace.validator.relay.EventEraser;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Objects;
import java.util.TreeMap;

/**
 * Erases the messages that are older than their group's {@code message_lifetime}. The {@code group-maintenance} thread owns
 * it.
 */
final class MessageLifetimes {
    private static final int LIFETIME_BATCH_SIZE = 64;
    private static final int ERASE_BATCH_SIZE = 2000;

    /** Leaves out actions, which determine membership, and deletions, which must still reach the peers. */
    private static final Visibility MESSAGES = new Visibility(List.of(
            new Visibility.Restriction(Filter.ALL.withKinds(GroupKinds.ACTS), List.of()),
            new Visibility.Restriction(Filter.ALL.withKinds(List.of(Kinds.DELETION, Kinds.VANISH)), List.of())));

    private final EventEraser eraser;
    private long lastLifetime;

    MessageLifetimes(EventEraser eraser) {
        this.eraser = eraser;
    }

    /** Does one bounded step. Groups with the same lifetime share a query, and the lifetimes are served round-robin. */
    void sweep(Groups groups, long nowSeconds) {
        NavigableMap<Long, List<String>> idsByLifetime = new TreeMap<>();
        for (Group group : groups.all()) {
            group.messageLifetime()
                    .filter(any -> !groups.withheld().clashes(group.id()))
                    .ifPresent(seconds -> idsByLifetime
                            .computeIfAbsent(seconds, first -> new ArrayList<>())
                            .add(group.id()));
        }
        int remaining = ERASE_BATCH_SIZE;
        for (int turn = 0; turn < Math.min(LIFETIME_BATCH_SIZE, idsByLifetime.size()) && remaining > 0; turn++) {
            Map.Entry<Long, List<String>> next =
                    Objects.requireNonNullElse(idsByLifetime.higherEntry(lastLifetime), idsByLifetime.firstEntry());
            lastLifetime = next.getKey();
            Filter old = Filter.ALL.withTag("h", next.getValue()).withUntil(nowSeconds - lastLifetime);
            remaining -= (int) eraser.erase(old.withLimit(remaining), MESSAGES, Cause.RETENTION);
        }
    }
}
