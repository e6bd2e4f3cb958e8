package dev.millrace.sync.search;

import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.EventIds;
import dev.millrace.schemas.event.EventJson;
import dev.millrace.schemas.event.Kinds;
import dev.millrace.schemas.event.Refused;
import dev.millrace.schemas.filter.Filter;
import dev.millrace.schemas.filter.Visibility;
import dev.millrace.schemas.groups.GroupKinds;
import dev.millrace.schemas.log.LogKey;
import dev.millrace.schemas.node.Scorer;
import java.util.Collection;
import java.util.Comparator;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.BinaryOperator;

/** Decides which of the events that peers have sent may be shown to one reader. One worker owns it. */
final class HitCheck {
    private static final Comparator<AcceptedHit> OLDEST_FIRST = Comparator.comparing(
            AcceptedHit::hit,
            Comparator.comparingLong(PeerHit::createdAt).thenComparing(PeerHit::id, Comparator.reverseOrder()));

    /**
     * An event that may be shown.
     *
     * @param scores its score for each filter that it matches, by the filter's index
     * @param replaces the id of an older version that is stored here
     */
    record AcceptedHit(PeerHit hit, LogKey key, Map<Integer, Float> scores, Optional<String> replaces) {}

    private final SearchContext context;
    private final Visibility visibility;
    private final List<Filter> filters;
    private final List<Scorer> scorers;

    HitCheck(SearchContext context, Visibility visibility, List<Filter> filters) {
        this.context = context;
        this.visibility = visibility;
        this.filters = filters;
        scorers = filters.stream().map(Filter::search).map(context.scorers()).toList();
    }

    Scorer scorer(int filter) {
        return scorers.get(filter);
    }

    /** Returns each event once, and only the newest version of each address. */
    Collection<AcceptedHit> run(List<byte[]> received) {
        Map<LogKey, AcceptedHit> accepted = new LinkedHashMap<>();
        for (byte[] json : received) {
            parse(json)
                    .flatMap(this::check)
                    .ifPresent(next -> accepted.merge(next.key(), next, BinaryOperator.maxBy(OLDEST_FIRST)));
        }
        return accepted.values();
    }

    private Optional<Event> parse(byte[] json) {
        try {
            context.control().state().rules().checkSize(json.length);
            return Optional.of(EventJson.parse(json));
        } catch (Refused malformed) {
            return Optional.empty();
        }
    }

    /** The cheap tests come first. */
    private Optional<AcceptedHit> check(Event event) {
        if (isPrivateOrGroupEvent(event)
                || filters.stream().noneMatch(filter -> filter.matches(event))
                || !visibility.shows(event)
                || !EventIds.isValid(event)) {
            return Optional.empty();
        }
        byte[] json = EventJson.write(event);
        Map<Integer, Float> scores = context.precheck().wouldStore(event, json) ? scores(event) : Map.of();
        return scores.isEmpty()
                ? Optional.empty()
                : Optional.of(new AcceptedHit(
                        new PeerHit(event.id(), event.createdAt(), json),
                        LogKey.of(event),
                        scores,
                        context.precheck().storedVersion(event)));
    }

    private Map<Integer, Float> scores(Event event) {
        Map<Integer, Float> scores = new HashMap<>();
        for (int i = 0; i < filters.size(); i++) {
            Optional<Float> score = filters.get(i).matches(event) ? scorer(i).score(event) : Optional.empty();
            if (score.isPresent()) {
                scores.put(i, score.get());
            }
        }
        return scores;
    }

    /**
     * A peer should not have shown a private event to a stranger, and a group id is meaningful only on the relay that
     * hosts the group.
     */
    private static boolean isPrivateOrGroupEvent(Event event) {
        return Kinds.PRIVATE.contains(event.kind())
                || event.tag("h").isPresent()
                || GroupKinds.STATE.contains(event.kind())
                || GroupKinds.ACTS.contains(event.kind());
    }
}
