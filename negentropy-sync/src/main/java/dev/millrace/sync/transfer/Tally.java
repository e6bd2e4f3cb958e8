package dev.millrace.sync.transfer;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.event.Json;
import dev.millrace.sync.Direction;
import java.util.EnumMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;

/** Progress counters for a pass or a live stream. Safe on any thread. */
public final class Tally {
    private static final int MAX_REASONS = 20;

    public enum Count {
        /** Matches stored here when the pass began. */
        HAD,
        /** Found only at the peer, and asked for. */
        NEEDED,
        /** Found only here, and due to be sent. */
        OFFERED,
        RECEIVED,
        SENT,
        /** Transferred, but the receiver already had it. */
        DUPLICATES,
        REFUSED_HERE,
        REFUSED_THERE,
        /** Skipped because of an earlier refusal. */
        SKIPPED,
        /** Private or protected, so not sent. */
        WITHHELD,
        /** Forged, or not requested. These also count as {@link #REFUSED_HERE}. */
        OFFENCES,
        /** Listed by the peer, and then not delivered. */
        MISSING,
        /** Listed by the peer, not delivered, and then no longer listed. */
        WITHDRAWN,
        /** Temporarily refused by either side, and will be retried. */
        FAILED,
        /** Seconds in which paging may have missed events. */
        CROWDED_SECONDS,
        BYTES_SENT,
        BYTES_RECEIVED,
        /** Not yet due for a retry after a temporary refusal in an earlier pass. */
        POSTPONED;

        String jsonName() {
            return name().toLowerCase(Locale.ROOT);
        }
    }

    private final Map<Count, Long> counts = new EnumMap<>(Count.class);
    private final Map<Count, Map<String, Long>> reasons = new EnumMap<>(Count.class);
    private final Optional<Tally> total;
    private volatile String pagedBecause = "";

    /** Events known to be missing here and at the peer: those awaiting a retry, and those queued for transfer. */
    private long outstandingHere;

    private long outstandingThere;
    private long queuedHere;
    private long queuedThere;
    private long inFlightAtDisconnects;
    private long firstDueSecond = Long.MAX_VALUE;
    private boolean throttled;
    private String lastPostponeReason = "";
    private Optional<String> incompleteReason = Optional.empty();

    public Tally() {
        total = Optional.empty();
    }

    /** All that is counted here is counted in {@code total} too. */
    public Tally(Tally total) {
        this.total = Optional.of(total);
    }

    public synchronized long get(Count count) {
        return counts.getOrDefault(count, 0L);
    }

    /** How many events have a final outcome, which a later pass will not change. */
    public long settled() {
        return get(Count.RECEIVED)
                + get(Count.SENT)
                + get(Count.REFUSED_THERE)
                + get(Count.REFUSED_HERE)
                - get(Count.OFFENCES);
    }

    /** Resets the counts that a restarted pass will count again. */
    public synchronized void startAgain() {
        for (Count count : List.of(
                Count.HAD,
                Count.SKIPPED,
                Count.WITHHELD,
                Count.MISSING,
                Count.FAILED,
                Count.CROWDED_SECONDS,
                Count.POSTPONED)) {
            counts.remove(count);
            reasons.remove(count);
        }
        counts.put(Count.NEEDED, get(Count.RECEIVED) + get(Count.REFUSED_HERE));
        counts.put(Count.OFFERED, get(Count.SENT) + get(Count.REFUSED_THERE));
        outstandingHere = 0;
        outstandingThere = 0;
        firstDueSecond = Long.MAX_VALUE;
        throttled = false;
        incompleteReason = Optional.empty();
    }

    /** Whether the peer kept rate-limiting for longer than a pass waits. */
    @Internal
    public synchronized boolean wasThrottled() {
        return throttled;
    }

    /** How many events and requests were in flight when the peer hung up. */
    @Internal
    public synchronized long inFlightAtDisconnects() {
        return inFlightAtDisconnects;
    }

    /** Whether a finished pass has left no work for another. */
    @Internal
    public synchronized boolean isComplete() {
        return incompleteReason.isEmpty() && outstandingHere + outstandingThere == 0;
    }

    /** The earliest second at which another pass could retry an outstanding event; 0 if at once. */
    @Internal
    public synchronized long earliestRetrySecond() {
        return incompleteReason.isEmpty() && outstandingHere + outstandingThere == get(Count.POSTPONED)
                ? firstDueSecond
                : 0;
    }

    /** How far the two relays are known to be out of sync. */
    @Internal
    public synchronized Backlog backlog() {
        return new Backlog(outstandingHere + queuedHere, outstandingThere + queuedThere, lastPostponeReason);
    }

    /**
     * The numbers of events still to be transferred each way.
     *
     * @param lackingHere events that the peer has listed, and that are wanted here
     * @param postponeReason the last reason for which an event was postponed; empty if there was none
     */
    @Internal
    public record Backlog(long lackingHere, long lackingThere, String postponeReason) {}

    /** Whether the pass fell back to paging with REQ. */
    public boolean paged() {
        return !pagedBecause.isEmpty();
    }

    /** What a finished pass has left undone, as a message for the operator. */
    public synchronized Optional<String> shortfall() {
        if (incompleteReason.isPresent()) {
            return incompleteReason;
        }
        if (get(Count.MISSING) > 0) {
            return Optional.of("the peer did not deliver " + get(Count.MISSING) + " of the events that it listed");
        }
        if (get(Count.FAILED) > 0) {
            return Optional.of(
                    "errors stopped " + get(Count.FAILED) + " of the events, the last with: " + lastPostponeReason);
        }
        return get(Count.CROWDED_SECONDS) > 0
                ? Optional.of("paging could not reach all events in " + get(Count.CROWDED_SECONDS) + " of the seconds")
                : Optional.empty();
    }

    public synchronized ObjectNode toJson() {
        ObjectNode json = Json.object();
        for (Count count : Count.values()) {
            json.put(count.jsonName(), get(count));
        }
        json.put("lacking_here", outstandingHere + queuedHere).put("lacking_there", outstandingThere + queuedThere);
        ObjectNode why = json.putObject("reasons");
        reasons.forEach((count, countsByReason) -> countsByReason.forEach(why.putObject(count.jsonName())::put));
        return paged() ? json.put("paged_because", pagedBecause) : json;
    }

    synchronized void add(Count count, long amount) {
        counts.merge(count, amount, Long::sum);
        total.ifPresent(all -> all.add(count, amount));
    }

    void add(Count count, long amount, String reason) {
        if (amount > 0) {
            add(count, amount);
            addReason(count, amount, reason);
        }
    }

    /** Counts events that are still to be transferred in that direction. */
    synchronized void addOutstanding(Direction direction, Count count, long amount, String reason) {
        add(count, amount, reason);
        outstandingHere += direction == Direction.DOWN ? amount : 0;
        outstandingThere += direction == Direction.UP ? amount : 0;
        lastPostponeReason =
                amount > 0 && (count != Count.POSTPONED || lastPostponeReason.isEmpty()) ? reason : lastPostponeReason;
    }

    /** Counts an outstanding event that must not be retried before that second. */
    synchronized void addPostponed(Direction direction, long dueSecond, String reason) {
        addOutstanding(direction, Count.POSTPONED, 1, reason);
        firstDueSecond = Math.min(firstDueSecond, dueSecond);
    }

    synchronized void setQueued(long toFetch, long toSend) {
        queuedHere = toFetch;
        queuedThere = toSend;
    }

    synchronized void markThrottled() {
        throttled = true;
    }

    synchronized void addSuspect() {
        inFlightAtDisconnects++;
        total.ifPresent(Tally::addSuspect);
    }

    /** Records that a part of the pass could not be done. */
    synchronized void markIncomplete(String why) {
        incompleteReason = Optional.of(why);
    }

    void fallBackToPaging(String reason) {
        pagedBecause = reason;
    }

    private synchronized void addReason(Count count, long amount, String reason) {
        Map<String, Long> countsByReason = reasons.computeIfAbsent(count, any -> new LinkedHashMap<>());
        countsByReason.merge(
                countsByReason.size() < MAX_REASONS || countsByReason.containsKey(reason) ? reason : "other reasons",
                amount,
                Long::sum);
        total.ifPresent(all -> all.addReason(count, amount, reason));
    }
}
