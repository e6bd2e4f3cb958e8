package dev.millrace.ops.groups;

import dev.millrace.ops.moderation.Eraser;
import dev.millrace.schemas.event.Kinds;
import dev.millrace.schemas.filter.Filter;
import dev.millrace.schemas.filter.Visibility;
import dev.millrace.schemas.groups.Group;
import dev.millrace.schemas.groups.GroupKinds;
import dev.millrace.schemas.groups.Groups;
import dev.millrace.schemas.log.Cause;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Objects;
import java.util.TreeMap;

/** Erases the messages that have outlived their group's {@code message_lifetime}. The chores' thread owns it. */
final class MessageLifetimes {
    private static final int LIFETIMES_AT_ONCE = 64;
    private static final int ERASED_AT_ONCE = 2000;

    /** Moderation says who is a member, and a deletion must still reach the peers. */
    private static final Visibility MESSAGES = new Visibility(List.of(
            new Visibility.Restriction(Filter.ALL.withKinds(GroupKinds.ACTS), List.of()),
            new Visibility.Restriction(Filter.ALL.withKinds(List.of(Kinds.DELETION, Kinds.VANISH)), List.of())));

    private final Eraser eraser;
    private long lastLifetime;

    MessageLifetimes(Eraser eraser) {
        this.eraser = eraser;
    }

    /** Does one bounded step. Groups with one lifetime share a query, and the lifetimes take turns. */
    void sweep(Groups groups, long nowSeconds) {
        NavigableMap<Long, List<String>> idsByLifetime = new TreeMap<>();
        for (Group group : groups.all()) {
            group.messageLifetime()
                    .filter(any -> !groups.withheld().clashes(group.id()))
                    .ifPresent(seconds -> idsByLifetime
                            .computeIfAbsent(seconds, first -> new ArrayList<>())
                            .add(group.id()));
        }
        int room = ERASED_AT_ONCE;
        for (int turn = 0; turn < Math.min(LIFETIMES_AT_ONCE, idsByLifetime.size()) && room > 0; turn++) {
            Map.Entry<Long, List<String>> next =
                    Objects.requireNonNullElse(idsByLifetime.higherEntry(lastLifetime), idsByLifetime.firstEntry());
            lastLifetime = next.getKey();
            Filter old = Filter.ALL.withTag("h", next.getValue()).withUntil(nowSeconds - lastLifetime);
            room -= (int) eraser.erase(old.withLimit(room), MESSAGES, Cause.RETENTION);
        }
    }
}
