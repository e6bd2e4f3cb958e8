package dev.millrace.validator.groups;

import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.Outcome;
import dev.millrace.schemas.event.Verdict;
import dev.millrace.schemas.filter.Filter;
import dev.millrace.schemas.groups.Group;
import dev.millrace.schemas.groups.GroupKinds;
import dev.millrace.schemas.groups.Groups;
import dev.millrace.validator.relay.RelayPublisher;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;

/** Keeps the events that the relay signs about its groups up to date. The {@code groups} thread owns it. */
final class GroupAnnouncer {
    private static final int GROUP_BATCH_SIZE = 50;

    private final RelayPublisher publisher;
    private final MemberNotices notices;
    private final Map<String, Long> publishedVersions = new HashMap<>();

    GroupAnnouncer(RelayPublisher publisher) {
        this.publisher = publisher;
        notices = new MemberNotices(publisher);
    }

    /** Call after an action has been applied to the group. */
    void announce(Group group, Event action) {
        CompletableFuture<Void> sent = notices.send(group.id(), action);
        publishState(group);
        sent.join();
    }

    /**
     * Publishes the state events of some groups that changed by other means, or were missed. Returns how many groups.
     */
    int catchUp() {
        Groups groups = publisher.control().state().permissions().groups();
        publishedVersions.keySet().removeIf(id -> groups.find(id).isEmpty());
        List<Group> outdated = groups.all().stream()
                .filter(this::isOutdated)
                .limit(GROUP_BATCH_SIZE)
                .toList();
        outdated.forEach(this::publishState);
        notices.recheckDue();
        return outdated.size();
    }

    private boolean isOutdated(Group group) {
        return !group.isDeleted()
                && !group.isOpening()
                && publishedVersions.getOrDefault(group.id(), 0L) < group.version();
    }

    private void publishState(Group group) {
        if (!isOutdated(group)) {
            return;
        }
        Map<Integer, Event> stored = new HashMap<>();
        publisher
                .storedEvents(Filter.ALL.withKinds(GroupKinds.STATE).withTag("d", List.of(group.id())))
                .forEach(old -> stored.putIfAbsent(old.kind(), old));
        List<CompletableFuture<Verdict>> sent = new ArrayList<>();
        group.description().forEach((kind, tags) -> sent.add(publisher.supersede(stored.get(kind), kind, tags)));
        List<Outcome> outcomes =
                sent.stream().map(answer -> answer.join().outcome()).toList();
        // An event that is too large for the relay's limits would be refused again, so it is not retried.
        if (outcomes.stream().allMatch(outcome -> outcome.ok() || outcome == Outcome.INVALID)) {
            publishedVersions.put(group.id(), group.version());
        }
    }
}
