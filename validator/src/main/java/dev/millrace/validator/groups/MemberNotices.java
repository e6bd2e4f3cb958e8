package dev.millrace.validator.groups;

import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.filter.Visibility;
import dev.millrace.schemas.groups.MemberNotice;
import dev.millrace.schemas.node.ControlState;
import dev.millrace.schemas.node.Snapshot;
import dev.millrace.validator.relay.RelayPublisher;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Spliterators;
import java.util.concurrent.CompletableFuture;
import java.util.stream.StreamSupport;
import org.jspecify.annotations.Nullable;

/**
 * Publishes each {@link MemberNotice} that is due, and checks again a moment later: this node's index may not yet have
 * had an event that another node accepted, or the notice may have been postponed. The {@code groups} thread owns it.
 */
final class MemberNotices {
    private static final long RECHECK_DELAY_MILLIS = 2000;
    private static final int RECHECK_BATCH_SIZE = 200;

    /** With this many waiting, a further key is not checked again. */
    private static final int MAX_WAITING = 5000;

    private record Membership(String group, String key) {}

    /** {@code sent} distinguishes a notice that was erased since, and must not be republished, from one never sent. */
    private record Recheck(long atMillis, CompletableFuture<Boolean> sent) {}

    private final RelayPublisher publisher;

    /** In the order of their times. */
    private final Map<Membership, Recheck> pendingRechecks = new LinkedHashMap<>();

    MemberNotices(RelayPublisher publisher) {
        this.publisher = publisher;
    }

    /** Call after an action has been applied to the group. Completes when the notices have their verdicts. */
    CompletableFuture<Void> send(String group, Event action) {
        List<Membership> memberships = MemberNotice.affectedKeys(action).stream()
                .distinct()
                .map(key -> new Membership(group, key))
                .toList();
        memberships.forEach(membership -> scheduleRecheck(membership, CompletableFuture.completedFuture(false)));
        return memberships.isEmpty() ? CompletableFuture.allOf() : checkAndPublish(memberships, false);
    }

    /** Checks again some of the keys whose delay has passed. */
    void recheckDue() {
        long now = publisher.clock().millis();
        List<Membership> due = pendingRechecks.entrySet().stream()
                .takeWhile(entry -> Math.abs(now - entry.getValue().atMillis) >= RECHECK_DELAY_MILLIS)
                .limit(RECHECK_BATCH_SIZE)
                .map(Map.Entry::getKey)
                .toList();
        if (!due.isEmpty()) {
            checkAndPublish(due, true).join();
        }
    }

    private CompletableFuture<Void> checkAndPublish(List<Membership> memberships, boolean isRecheck) {
        List<CompletableFuture<Boolean>> answers = new ArrayList<>();
        try (Snapshot snapshot = publisher.store().snapshot()) {
            HitParser parser = new HitParser();
            for (Membership membership : memberships) {
                Iterator<Snapshot.Hit> hits = snapshot.scan(
                        MemberNotice.membershipFilter(membership.group, membership.key), Visibility.EVERYTHING);
                Recheck recheck = pendingRechecks.remove(membership);
                boolean erased = isRecheck && !hits.hasNext() && recheck != null && recheck.sent.getNow(false);
                Optional<CompletableFuture<Boolean>> sent =
                        erased ? Optional.empty() : publishIfDue(membership, parser.of(hits));
                sent.ifPresent(answers::add);
                if (sent.isPresent() || !isRecheck) {
                    scheduleRecheck(membership, sent.orElse(CompletableFuture.completedFuture(true)));
                }
            }
        }
        return CompletableFuture.allOf(answers.toArray(CompletableFuture<?>[]::new));
    }

    /** A notice that would be dated further ahead than the relay accepts is postponed. */
    private Optional<CompletableFuture<Boolean>> publishIfDue(Membership membership, Iterator<Event> newestFirst) {
        ControlState state = publisher.control().state();
        long now = publisher.clock().millis() / 1000;
        return state.permissions()
                .groups()
                .find(membership.group)
                .filter(group -> !group.isDeleted())
                .flatMap(group -> MemberNotice.ifNeeded(group, membership.key, newestFirst, now))
                .map(notice -> notice.createdAt() > now + state.rules().maxFutureSeconds()
                        ? CompletableFuture.completedFuture(false)
                        : publisher
                                .publish(notice.createdAt(), notice.kind(), notice.tags())
                                .thenApply(verdict -> verdict.outcome().ok()));
    }

    private void scheduleRecheck(Membership membership, CompletableFuture<Boolean> sent) {
        pendingRechecks.remove(membership);
        if (pendingRechecks.size() < MAX_WAITING) {
            pendingRechecks.put(membership, new Recheck(publisher.clock().millis(), sent));
        }
    }

    /** Parses hits on demand. One action may name a hundred keys and be megabytes long, so the last event is cached. */
    private static final class HitParser {
        private @Nullable Event last;

        Iterator<Event> of(Iterator<Snapshot.Hit> hits) {
            return StreamSupport.stream(Spliterators.spliteratorUnknownSize(hits, 0), false)
                    .map(this::read)
                    .iterator();
        }

        private Event read(Snapshot.Hit hit) {
            last = last != null && last.id().equals(hit.id()) ? last : hit.event();
            return last;
        }
    }
}
