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

/** What a pass or a stream has done so far. Safe on any thread. */
public final class Tally {
    private static final int MAX_REASONS = 20;

    public enum Count {
        /** Matches held here when the pass began. */
        HAD,
        /** Found only at the peer, and asked for. */
        NEEDED,
        /** Found only here, and due to be sent. */
        OFFERED,
        RECEIVED,
        SENT,
        /** Travelled, but had arrived by another way. */
        DUPLICATES,
        REFUSED_HERE,
        REFUSED_THERE,
        /** Left alone because of an earlier refusal. */
        SKIPPED,
        /** Private or protected, so not sent. */
        WITHHELD,
        /** Forged, or not asked for. These are among the refused too. */
        OFFENCES,
        /** Listed by the peer, and then not delivered. */
        MISSING,
        /** Listed by the peer, not delivered, and then no longer listed. */
        WITHDRAWN,
        /** Met a passing refusal on either side, and will be tried again. */
        FAILED,
        /** Seconds in which paging may have left events behind. */
        CROWDED_SECONDS,
        BYTES_SENT,
        BYTES_RECEIVED,
        /** Left until later, because of a passing refusal in an earlier pass. */
        POSTPONED;

        String jsonName() {
            return name().toLowerCase(Locale.ROOT);
        }
    }

    private final Map<Count, Long> counts = new EnumMap<>(Count.class);
    private final Map<Count, Map<String, Long>> reasons = new EnumMap<>(Count.class);
    private final Optional<Tally> total;
    private volatile String pagedBecause = "";

    /** The events that are known to be lacking here and at the peer: left for later, and found but not yet moved. */
    private long owedHere;

    private long owedThere;
    private long queuedHere;
    private long queuedThere;
    private long suspects;
    private long firstDueSecond = Long.MAX_VALUE;
    private boolean throttled;
    private String lastObstacle = "";
    private Optional<String> fault = Optional.empty();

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

    /** How many events have come to an end that a later pass will not undo. */
    public long settled() {
        return get(Count.RECEIVED)
                + get(Count.SENT)
                + get(Count.REFUSED_THERE)
                + get(Count.REFUSED_HERE)
                - get(Count.OFFENCES);
    }

    /** Drops what a pass that starts over will count again. */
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
        owedHere = 0;
        owedThere = 0;
        firstDueSecond = Long.MAX_VALUE;
        throttled = false;
        fault = Optional.empty();
    }

    /** Whether the peer asked for a slower pace than a pass waits for. */
    @Internal
    public synchronized boolean wasThrottled() {
        return throttled;
    }

    /** How many events and requests were in flight when the peer hung up. */
    @Internal
    public synchronized long suspects() {
        return suspects;
    }

    /** Whether a pass that ran to its end has left nothing that another could do. */
    @Internal
    public synchronized boolean isComplete() {
        return fault.isEmpty() && owedHere + owedThere == 0;
    }

    /** The second before which another pass could do nothing about what is owed. */
    @Internal
    public synchronized long retryFrom() {
        return fault.isEmpty() && owedHere + owedThere == get(Count.POSTPONED) ? firstDueSecond : 0;
    }

    /** How far the two relays are known to be from being in step. */
    @Internal
    public synchronized Distance distance() {
        return new Distance(owedHere + queuedHere, owedThere + queuedThere, lastObstacle);
    }

    /**
     * What is still to travel each way.
     *
     * @param lackingHere events that the peer has listed, and that are wanted here
     * @param obstacle the last reason for which an event was left for later; empty if there was none
     */
    @Internal
    public record Distance(long lackingHere, long lackingThere, String obstacle) {}

    /** Whether the pass fell back to paging with REQ. */
    public boolean paged() {
        return !pagedBecause.isEmpty();
    }

    /** What a pass that ran to its end has still left undone. */
    public synchronized Optional<String> shortfall() {
        if (fault.isPresent()) {
            return fault;
        }
        if (get(Count.MISSING) > 0) {
            return Optional.of("the peer did not deliver " + get(Count.MISSING) + " of the events that it listed");
        }
        if (get(Count.FAILED) > 0) {
            return Optional.of(
                    "errors stopped " + get(Count.FAILED) + " of the events, the last with: " + lastObstacle);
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
        json.put("lacking_here", owedHere + queuedHere).put("lacking_there", owedThere + queuedThere);
        ObjectNode why = json.putObject("reasons");
        reasons.forEach((count, given) -> given.forEach(why.putObject(count.jsonName())::put));
        return paged() ? json.put("paged_because", pagedBecause) : json;
    }

    synchronized void add(Count count, long amount) {
        counts.merge(count, amount, Long::sum);
        total.ifPresent(all -> all.add(count, amount));
    }

    void add(Count count, long amount, String reason) {
        if (amount > 0) {
            add(count, amount);
            explain(count, amount, reason);
        }
    }

    /** Counts events that are still to travel that way. */
    synchronized void owe(Direction way, Count count, long amount, String reason) {
        add(count, amount, reason);
        owedHere += way == Direction.DOWN ? amount : 0;
        owedThere += way == Direction.UP ? amount : 0;
        lastObstacle = amount > 0 && (count != Count.POSTPONED || lastObstacle.isEmpty()) ? reason : lastObstacle;
    }

    /** Counts an event that is owed, and is not to be tried before that second. */
    synchronized void postponed(Direction way, long dueSecond, String reason) {
        owe(way, Count.POSTPONED, 1, reason);
        firstDueSecond = Math.min(firstDueSecond, dueSecond);
    }

    synchronized void queued(long toFetch, long toSend) {
        queuedHere = toFetch;
        queuedThere = toSend;
    }

    synchronized void throttled() {
        throttled = true;
    }

    synchronized void suspected() {
        suspects++;
        total.ifPresent(Tally::suspected);
    }

    /** A part of the pass could not be done. */
    synchronized void leftOut(String why) {
        fault = Optional.of(why);
    }

    void pageBecause(String reason) {
        pagedBecause = reason;
    }

    private synchronized void explain(Count count, long amount, String reason) {
        Map<String, Long> given = reasons.computeIfAbsent(count, any -> new LinkedHashMap<>());
        given.merge(
                given.size() < MAX_REASONS || given.containsKey(reason) ? reason : "other reasons", amount, Long::sum);
        total.ifPresent(all -> all.explain(count, amount, reason));
    }
}
