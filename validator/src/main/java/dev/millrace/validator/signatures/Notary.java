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

/**
 * Batch signature verifier: checks a batch's signatures together, where that is likely to be cheaper than checking
 * each. One thread owns it.
 */
public final class Notary {
    /** Fewer are as quickly checked one by one. */
    static final int MIN_BATCH = 48;

    /** More than an intake sends at once. The sums take memory, so any beyond are left to be checked singly. */
    private static final int MAX_BATCH = 2048;

    /** A batch with a bad signature is checked twice. This many batches are then skipped, so a forger wastes little. */
    static final int BACKOFF_BATCHES = 8;

    private final Random random = new SecureRandom();
    private int batchesToSkip;

    /**
     * The events that are well formed and have a valid id and signature, by their requests. An event that is absent may
     * still be valid.
     *
     * @param isAlreadyVerified true for an event to leave out of the batch
     */
    public Map<Request, Event> vouch(List<Request> requests, Predicate<Event> isAlreadyVerified) {
        if (requests.size() < MIN_BATCH) {
            return Map.of();
        }
        if (batchesToSkip > 0) {
            batchesToSkip--;
            return Map.of();
        }
        Map<Request, Event> events = new HashMap<>();
        for (Request request : requests.subList(0, Math.min(requests.size(), MAX_BATCH))) {
            parseWithValidId(request).filter(isAlreadyVerified.negate()).ifPresent(event -> events.put(request, event));
        }
        if (events.size() < MIN_BATCH) {
            return Map.of();
        }
        if (!BatchEquation.verify(List.copyOf(events.values()), random)) {
            batchesToSkip = BACKOFF_BATCHES;
            return Map.of();
        }
        return events;
    }

    private static Optional<Event> parseWithValidId(Request request) {
        if (!(request instanceof Request.Publish publish)) {
            return Optional.empty();
        }
        try {
            Event event = EventJson.parse(publish.json());
            EventIds.verifyId(event);
            return Optional.of(event);
        } catch (Refused refused) {
            return Optional.empty();
        }
    }
}
