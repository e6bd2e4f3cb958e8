package dev.millrace.ops.moderation;

import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.Kinds;
import dev.millrace.schemas.event.Verdict;
import dev.millrace.schemas.filter.Filter;
import dev.millrace.validator.relay.RelayPublisher;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Stream;

/**
 * NIP-43: signs a kind 8000 or 8001 for each key that joins or leaves the member list, whatever the cause. It compares
 * the members with the last list, so a change that a crash left unannounced is announced at the next start. The
 * moderation thread owns it.
 */
final class MemberAnnouncer {
    private static final int MAX_KEYS_PER_STEP = 256;

    private final RelayPublisher publisher;
    private final Set<String> announced;

    /** {@code alreadyAnnounced} are the members who need no announcement. */
    MemberAnnouncer(RelayPublisher publisher, Set<String> alreadyAnnounced) {
        this.publisher = publisher;
        announced = new HashSet<>(alreadyAnnounced);
    }

    /** Does one bounded step, and returns whether all is announced. */
    boolean announce(Set<String> members) {
        Map<String, CompletableFuture<Verdict>> sent = new HashMap<>();
        Stream.concat(
                        members.stream().filter(key -> !announced.contains(key)),
                        announced.stream().filter(key -> !members.contains(key)))
                .limit(MAX_KEYS_PER_STEP)
                .forEach(key ->
                        sent.put(key, send(key, members.contains(key) ? Kinds.MEMBER_ADDED : Kinds.MEMBER_REMOVED)));
        sent.forEach((key, verdict) -> {
            if (verdict.join().outcome().ok() && !announced.remove(key)) {
                announced.add(key);
            }
        });
        return announced.equals(members);
    }

    /**
     * Does nothing if another node has already announced the change. Each announcement is dated after the key's
     * previous one, so that the latest is the current one.
     */
    private CompletableFuture<Verdict> send(String key, int kind) {
        Event last = publisher
                .newest(Filter.ALL
                        .withKinds(List.of(Kinds.MEMBER_ADDED, Kinds.MEMBER_REMOVED))
                        .withTag("p", List.of(key)))
                .orElse(null);
        return last != null && last.kind() == kind
                ? CompletableFuture.completedFuture(Verdict.DONE)
                : publisher.publishAfter(last, kind, List.of(MemberLists.PROTECTED_TAG, List.of("p", key)));
    }
}
