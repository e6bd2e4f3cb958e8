package dev.millrace.sync.transfer;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.millrace.schemas.event.Json;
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
        /** Met an error on either side, and will be tried again. */
        FAILED,
        /** Seconds in which paging may have left events behind. */
        CROWDED_SECONDS,
        BYTES_SENT,
        BYTES_RECEIVED;

        String jsonName() {
            return name().toLowerCase(Locale.ROOT);
        }
    }

    private final Map<Count, Long> counts = new EnumMap<>(Count.class);
    private final Map<Count, Map<String, Long>> reasons = new EnumMap<>(Count.class);
    private final Optional<Tally> total;
    private volatile String pagedBecause = "";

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
        for (Count count :
                List.of(Count.HAD, Count.SKIPPED, Count.WITHHELD, Count.MISSING, Count.FAILED, Count.CROWDED_SECONDS)) {
            counts.remove(count);
            reasons.remove(count);
        }
        counts.put(Count.NEEDED, get(Count.RECEIVED) + get(Count.REFUSED_HERE));
        counts.put(Count.OFFERED, get(Count.SENT) + get(Count.REFUSED_THERE));
    }

    /** Whether the pass fell back to paging with REQ. */
    public boolean paged() {
        return !pagedBecause.isEmpty();
    }

    /** What a pass that ran to its end has still left undone. */
    public Optional<String> shortfall() {
        if (get(Count.MISSING) > 0) {
            return Optional.of("the peer did not deliver " + get(Count.MISSING) + " of the events that it listed");
        }
        if (get(Count.FAILED) > 0) {
            return Optional.of("errors stopped " + get(Count.FAILED) + " of the events");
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
