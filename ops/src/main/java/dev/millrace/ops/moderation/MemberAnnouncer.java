package dev.millrace.ops.moderation;

import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.Kinds;
import dev.millrace.schemas.event.Verdict;
import dev.millrace.schemas.filter.Filter;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Stream;

/**
 * NIP-43: signs a kind 8000 or 8001 for each key that joins or leaves the list of members, by whatever means. It goes by
 * the difference from the last list, so a change that a crash left unannounced is announced at the next start. The
 * moderation thread owns it.
 */
final class MemberAnnouncer {
    private static final int KEYS_AT_ONCE = 256;

    private final Herald herald;
    private final Set<String> announced;

    /** {@code known} are the members who need no announcement. */
    MemberAnnouncer(Herald herald, Set<String> known) {
        this.herald = herald;
        announced = new HashSet<>(known);
    }

    /** Does one bounded step, and returns whether all is announced. */
    boolean announce(Set<String> members) {
        Map<String, CompletableFuture<Verdict>> sent = new HashMap<>();
        Stream.concat(
                        members.stream().filter(key -> !announced.contains(key)),
                        announced.stream().filter(key -> !members.contains(key)))
                .limit(KEYS_AT_ONCE)
                .forEach(key ->
                        sent.put(key, send(key, members.contains(key) ? Kinds.MEMBER_ADDED : Kinds.MEMBER_REMOVED)));
        sent.forEach((key, answer) -> {
            if (answer.join().outcome().ok() && !announced.remove(key)) {
                announced.add(key);
            }
        });
        return announced.equals(members);
    }

    /** Another node may have said it already. Each is dated after the key's last, so that the latest is the true one. */
    private CompletableFuture<Verdict> send(String key, int kind) {
        Event last = herald.newest(Filter.ALL
                        .withKinds(List.of(Kinds.MEMBER_ADDED, Kinds.MEMBER_REMOVED))
                        .withTag("p", List.of(key)))
                .orElse(null);
        return last != null && last.kind() == kind
                ? CompletableFuture.completedFuture(Verdict.DONE)
                : herald.publishAfter(last, kind, List.of(MemberLists.PROTECTED, List.of("p", key)));
    }
}
