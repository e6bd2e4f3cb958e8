package dev.millrace.validator.signatures;

import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.EventIds;
import dev.millrace.schemas.event.EventJson;
import dev.millrace.schemas.event.Refused;
import dev.millrace.schemas.log.Request;
import java.security.SecureRandom;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Random;
import java.util.function.Predicate;

/** Vouches for a batch's events, where that is likely to be cheaper than checking each. One thread owns it. */
public final class Notary {
    /** Fewer are as quickly checked one by one. */
    static final int MIN_BATCH = 48;

    /** More than an intake sends at once. The sums take memory, so any beyond are left to be checked singly. */
    private static final int MAX_BATCH = 2048;

    /** A batch with a forgery is checked twice. After one it sits so many out, so that a forger can waste little. */
    static final int REST_BATCHES = 8;

    private final Random random = new SecureRandom();
    private int resting;

    /**
     * The events that are certainly well formed and genuine, by their requests. It says nothing about any other.
     *
     * @param needsNoProof leaves an event out
     */
    public Map<Request, Event> vouch(List<Request> requests, Predicate<Event> needsNoProof) {
        if (requests.size() < MIN_BATCH) {
            return Map.of();
        }
        if (resting > 0) {
            resting--;
            return Map.of();
        }
        Map<Request, Event> events = new HashMap<>();
        for (Request request : requests.subList(0, Math.min(requests.size(), MAX_BATCH))) {
            withRightId(request).filter(needsNoProof.negate()).ifPresent(event -> events.put(request, event));
        }
        if (events.size() < MIN_BATCH) {
            return Map.of();
        }
        if (!BatchEquation.holds(List.copyOf(events.values()), random)) {
            resting = REST_BATCHES;
            return Map.of();
        }
        return events;
    }

    private static Optional<Event> withRightId(Request request) {
        if (!(request instanceof Request.Publish publish)) {
            return Optional.empty();
        }
        try {
            Event event = EventJson.parse(publish.json());
            EventIds.verifyId(event);
            return Optional.of(event);
        } catch (Refused forTheJudgeToSay) {
            return Optional.empty();
        }
    }
}
