package dev.millrace.ops.groups;

import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.Outcome;
import dev.millrace.schemas.event.SecretKey;
import dev.millrace.schemas.event.Unverified;
import dev.millrace.schemas.event.Verdict;
import dev.millrace.schemas.filter.Filter;
import dev.millrace.schemas.filter.Visibility;
import dev.millrace.schemas.groups.Group;
import dev.millrace.schemas.groups.GroupKinds;
import dev.millrace.schemas.groups.Role;
import dev.millrace.schemas.log.Origin;
import dev.millrace.schemas.log.Request;
import dev.millrace.schemas.log.Source;
import dev.millrace.schemas.node.Control;
import dev.millrace.schemas.node.EventStore;
import dev.millrace.schemas.node.Intake;
import dev.millrace.schemas.node.Snapshot;
import java.time.Clock;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.stream.Collectors;

/** Keeps the events that the relay signs about its groups in step with them. The steward's desk owns it. */
final class Announcer {
    private static final Source RELAY = new Source(Origin.RELAY, "", Set.of());
    private static final int GROUPS_AT_ONCE = 50;

    /** Each description is dated after the last. In a rush of changes it leads the clock by this much, and then waits. */
    private static final long MAX_LEAD_SECONDS = 30;

    private final EventStore store;
    private final Intake intake;
    private final Control control;
    private final Clock clock;
    private final Map<String, Long> described = new HashMap<>();

    Announcer(EventStore store, Intake intake, Control control, Clock clock) {
        this.store = store;
        this.intake = intake;
        this.control = control;
        this.clock = clock;
    }

    /** After an act that the group remembers. */
    void announce(Group group, Event act) {
        List<CompletableFuture<Verdict>> sent =
                notice(group, act).map(this::submit).stream().toList();
        describe(group);
        sent.forEach(CompletableFuture::join);
    }

    /** Describes some of the groups that have changed by other means, or whose turn was missed. Returns how many. */
    int catchUp() {
        List<Group> behind = control.state().permissions().groups().all().stream()
                .filter(this::isBehind)
                .limit(GROUPS_AT_ONCE)
                .toList();
        behind.forEach(this::describe);
        return behind.size();
    }

    /**
     * Clients tell whether they are members by the latest kind 9000 or 9001. It is dated as the act is, so that
     * announcing an act twice makes the same event.
     */
    private Optional<Event> notice(Group group, Event act) {
        Optional<Role> role = group.roleOf(act.pubkey());
        boolean came = role.isPresent() && (act.kind() == GroupKinds.JOIN || act.kind() == GroupKinds.CREATE);
        boolean left = role.isEmpty() && act.kind() == GroupKinds.LEAVE && !group.isDeleted();
        if (!came && !left) {
            return Optional.empty();
        }
        List<String> member = act.kind() == GroupKinds.CREATE
                ? List.of("p", act.pubkey(), Role.ADMIN.label())
                : List.of("p", act.pubkey());
        int kind = came ? GroupKinds.PUT_USER : GroupKinds.REMOVE_USER;
        return Optional.of(relay().sign(act.createdAt(), kind, List.of(List.of("h", group.id()), member), ""));
    }

    private boolean isBehind(Group group) {
        return !group.isDeleted() && described.getOrDefault(group.id(), 0L) < group.version();
    }

    private void describe(Group group) {
        if (!isBehind(group)) {
            return;
        }
        SecretKey relay = relay();
        Map<Integer, Event> held = held(relay, group);
        long now = clock.millis() / 1000;
        List<CompletableFuture<Verdict>> sent = new ArrayList<>();
        boolean postponed = false;
        for (Map.Entry<Integer, List<List<String>>> wanted : group.description().entrySet()) {
            Event old = held.get(wanted.getKey());
            if (old == null || !old.tags().equals(wanted.getValue())) {
                long date = old == null ? now : Math.max(now, old.createdAt() + 1);
                if (date > now + MAX_LEAD_SECONDS) {
                    postponed = true;
                } else {
                    sent.add(submit(relay.sign(date, wanted.getKey(), wanted.getValue(), "")));
                }
            }
        }
        // One that is too large for the relay's limits will be so again.
        List<Outcome> outcomes =
                sent.stream().map(answer -> answer.join().outcome()).toList();
        if (!postponed && outcomes.stream().allMatch(outcome -> outcome.ok() || outcome == Outcome.INVALID)) {
            described.put(group.id(), group.version());
        }
    }

    private Map<Integer, Event> held(SecretKey relay, Group group) {
        Filter descriptions = Filter.ALL
                .withAuthors(List.of(relay.pubkey()))
                .withKinds(GroupKinds.STATE)
                .withTag("d", List.of(group.id()))
                .withLimit(GroupKinds.STATE.size());
        try (Snapshot snapshot = store.snapshot()) {
            return snapshot.events(descriptions, Visibility.EVERYTHING).stream()
                    .collect(Collectors.toMap(Event::kind, event -> event, (first, second) -> first));
        }
    }

    private CompletableFuture<Verdict> submit(Event event) {
        return intake.submit(new Request.Publish(Unverified.of(event), RELAY))
                .completeOnTimeout(Outcome.ERROR.because("late"), 3, TimeUnit.SECONDS);
    }

    private SecretKey relay() {
        return control.state().identity().orElseThrow();
    }
}
