package dev.millrace.ops.groups;

import dev.millrace.ops.moderation.Herald;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.filter.Visibility;
import dev.millrace.schemas.groups.MemberNotice;
import dev.millrace.schemas.node.ControlState;
import dev.millrace.schemas.node.Snapshot;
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
 * Publishes each {@link MemberNotice} that is due, and looks again a moment later: this node's index may not yet have had
 * what another node took, or the notice may have had to wait. The groups' thread owns it.
 */
final class MemberNotices {
    private static final long REVIEW_AFTER_MILLIS = 2000;
    private static final int REVIEWED_AT_ONCE = 200;

    /** Beyond this, a key gets no second look. */
    private static final int MAX_WAITING = 5000;

    private record Subject(String group, String key) {}

    /** {@code sent} tells a notice that was erased since, and is not to be made again, from one that never was. */
    private record Review(long atMillis, CompletableFuture<Boolean> sent) {}

    private final Herald herald;

    /** In the order of their times. */
    private final Map<Subject, Review> waiting = new LinkedHashMap<>();

    MemberNotices(Herald herald) {
        this.herald = herald;
    }

    /** After an act that the group remembers. Completes when the notices have their verdicts. */
    CompletableFuture<Void> send(String group, Event act) {
        List<Subject> subjects = MemberNotice.subjects(act).stream()
                .distinct()
                .map(key -> new Subject(group, key))
                .toList();
        subjects.forEach(subject -> reviewLater(subject, CompletableFuture.completedFuture(false)));
        return subjects.isEmpty() ? CompletableFuture.allOf() : look(subjects, false);
    }

    /** Gives some keys their second look. */
    void review() {
        long now = herald.clock().millis();
        List<Subject> due = waiting.entrySet().stream()
                .takeWhile(entry -> Math.abs(now - entry.getValue().atMillis) >= REVIEW_AFTER_MILLIS)
                .limit(REVIEWED_AT_ONCE)
                .map(Map.Entry::getKey)
                .toList();
        if (!due.isEmpty()) {
            look(due, true).join();
        }
    }

    private CompletableFuture<Void> look(List<Subject> subjects, boolean again) {
        List<CompletableFuture<Boolean>> answers = new ArrayList<>();
        try (Snapshot snapshot = herald.store().snapshot()) {
            Parsed parsed = new Parsed();
            for (Subject subject : subjects) {
                Iterator<Snapshot.Hit> hits =
                        snapshot.scan(MemberNotice.about(subject.group, subject.key), Visibility.EVERYTHING);
                Review review = waiting.remove(subject);
                boolean erased = again && !hits.hasNext() && review != null && review.sent.getNow(false);
                Optional<CompletableFuture<Boolean>> sent =
                        erased ? Optional.empty() : publishIfDue(subject, parsed.of(hits));
                sent.ifPresent(answers::add);
                if (sent.isPresent() || !again) {
                    reviewLater(subject, sent.orElse(CompletableFuture.completedFuture(true)));
                }
            }
        }
        return CompletableFuture.allOf(answers.toArray(CompletableFuture<?>[]::new));
    }

    /** One that would be dated further ahead than the relay takes events has to wait. */
    private Optional<CompletableFuture<Boolean>> publishIfDue(Subject subject, Iterator<Event> newestFirst) {
        ControlState state = herald.control().state();
        long now = herald.clock().millis() / 1000;
        return state.permissions()
                .groups()
                .find(subject.group)
                .filter(group -> !group.isDeleted())
                .flatMap(group -> MemberNotice.due(group, subject.key, newestFirst, now))
                .map(notice -> notice.createdAt() > now + state.rules().maxFutureSeconds()
                        ? CompletableFuture.completedFuture(false)
                        : herald.publish(notice.createdAt(), notice.kind(), notice.tags())
                                .thenApply(verdict -> verdict.outcome().ok()));
    }

    private void reviewLater(Subject subject, CompletableFuture<Boolean> sent) {
        waiting.remove(subject);
        if (waiting.size() < MAX_WAITING) {
            waiting.put(subject, new Review(herald.clock().millis(), sent));
        }
    }

    /** Reads hits as they are asked for. One act may name a hundred keys and be megabytes long, so it keeps the last. */
    private static final class Parsed {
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
