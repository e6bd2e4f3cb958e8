package dev.millrace.validator.groups;

import dev.millrace.schemas.event.Verdict;
import dev.millrace.schemas.groups.GroupKinds;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Semaphore;
import java.util.function.Supplier;

/**
 * Orders one sender's events for one group. A client may create or join a group and write to it without waiting for the
 * OK. What it sends while its creation or join is under way waits for that, and for the actions that it has sent since.
 * Nothing else waits. Safe on any thread.
 */
final class AuthorQueues {
    /** With this many waiting, a further event is submitted at once, and may be refused. */
    private static final int MAX_WAITING = 1024;

    /**
     * The author is not yet verified, so the address is included: a forger elsewhere must not delay the real author.
     */
    record Sender(String address, String author, String group) {}

    private final Map<Sender, CompletableFuture<Verdict>> lastActions = new ConcurrentHashMap<>();
    private final Semaphore permits = new Semaphore(MAX_WAITING);

    boolean hasPendingAction(Sender sender) {
        return lastActions.containsKey(sender);
    }

    /** Runs {@code submit}, which must not block, once the actions ahead of the event have their verdicts. */
    CompletableFuture<Verdict> submitInOrder(Sender sender, int kind, Supplier<CompletableFuture<Verdict>> submit) {
        CompletableFuture<Verdict> previous = lastActions.get(sender);
        boolean waits = previous != null && permits.tryAcquire();
        CompletableFuture<Verdict> answer = previous != null && waits
                ? previous.handle((verdict, failure) -> submit).thenCompose(next -> {
                    permits.release();
                    return next.get();
                })
                : submit.get();
        if (kind != GroupKinds.CREATE && kind != GroupKinds.JOIN && !(waits && GroupKinds.ACTS.contains(kind))) {
            return answer;
        }
        lastActions.put(sender, answer);
        return answer.whenComplete((verdict, failure) -> lastActions.remove(sender, answer));
    }
}
