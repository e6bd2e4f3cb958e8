package dev.millrace.ops.groups;

import dev.millrace.ops.moderation.Herald;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.Outcome;
import dev.millrace.schemas.event.Verdict;
import dev.millrace.schemas.filter.Filter;
import dev.millrace.schemas.groups.Group;
import dev.millrace.schemas.groups.GroupKinds;
import dev.millrace.schemas.groups.Groups;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;

/** Keeps the events that the relay signs about its groups in step with them. The steward's desk owns it. */
final class Announcer {
    private static final int GROUPS_AT_ONCE = 50;

    private final Herald herald;
    private final MemberNotices notices;
    private final Map<String, Long> described = new HashMap<>();

    Announcer(Herald herald) {
        this.herald = herald;
        notices = new MemberNotices(herald);
    }

    /** After an act that the group remembers. */
    void announce(Group group, Event act) {
        CompletableFuture<Void> sent = notices.send(group.id(), act);
        describe(group);
        sent.join();
    }

    /** Describes some of the groups that have changed by other means, or whose turn was missed. Returns how many. */
    int catchUp() {
        Groups groups = herald.control().state().permissions().groups();
        described.keySet().removeIf(id -> groups.find(id).isEmpty());
        List<Group> behind = groups.all().stream()
                .filter(this::isBehind)
                .limit(GROUPS_AT_ONCE)
                .toList();
        behind.forEach(this::describe);
        notices.review();
        return behind.size();
    }

    private boolean isBehind(Group group) {
        return !group.isDeleted() && !group.isOpening() && described.getOrDefault(group.id(), 0L) < group.version();
    }

    private void describe(Group group) {
        if (!isBehind(group)) {
            return;
        }
        Map<Integer, Event> held = new HashMap<>();
        herald.held(Filter.ALL.withKinds(GroupKinds.STATE).withTag("d", List.of(group.id())))
                .forEach(old -> held.putIfAbsent(old.kind(), old));
        List<CompletableFuture<Verdict>> sent = new ArrayList<>();
        group.description().forEach((kind, tags) -> sent.add(herald.supersede(held.get(kind), kind, tags)));
        List<Outcome> outcomes =
                sent.stream().map(answer -> answer.join().outcome()).toList();
        // One that is too large for the relay's limits will be so again.
        if (outcomes.stream().allMatch(outcome -> outcome.ok() || outcome == Outcome.INVALID)) {
            described.put(group.id(), group.version());
        }
    }
}
