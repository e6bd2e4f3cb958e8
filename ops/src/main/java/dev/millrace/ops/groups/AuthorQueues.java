package dev.millrace.ops.groups;

import dev.millrace.schemas.event.Verdict;
import dev.millrace.schemas.groups.GroupKinds;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Semaphore;
import java.util.function.Supplier;

/**
 * A client may create or join a group and write to it in one breath. What it sends while its creation or join is under
 * way waits for that, and for the acts that it has sent since. Nothing else waits. Safe on any thread.
 */
final class AuthorQueues {
    /** Beyond this, an event goes on at once, and may be refused. */
    private static final int MAX_WAITING = 1024;

    /** The author is only claimed so far, so a forger at another address must not hold up the real one. */
    record Sender(String address, String author, String group) {}

    private final Map<Sender, CompletableFuture<Verdict>> lastActs = new ConcurrentHashMap<>();
    private final Semaphore room = new Semaphore(MAX_WAITING);

    boolean hasActUnderWay(Sender sender) {
        return lastActs.containsKey(sender);
    }

    /** Runs {@code submit}, which must not block, when it is the event's turn. */
    CompletableFuture<Verdict> inTurn(Sender sender, int kind, Supplier<CompletableFuture<Verdict>> submit) {
        CompletableFuture<Verdict> ahead = lastActs.get(sender);
        boolean waits = ahead != null && room.tryAcquire();
        CompletableFuture<Verdict> answer = ahead != null && waits
                ? ahead.handle((verdict, failure) -> submit).thenCompose(turn -> {
                    room.release();
                    return turn.get();
                })
                : submit.get();
        if (kind != GroupKinds.CREATE && kind != GroupKinds.JOIN && !(waits && GroupKinds.ACTS.contains(kind))) {
            return answer;
        }
        lastActs.put(sender, answer);
        return answer.whenComplete((verdict, failure) -> lastActs.remove(sender, answer));
    }
}
