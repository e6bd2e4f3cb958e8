package dev.millrace.indexer.store;

import dev.millrace.schemas.event.BinarySearch;
import java.io.IOException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.NavigableSet;
import java.util.TreeSet;

/**
 * Keeps the first {@code limit} of the matches that it is offered, where each of an author's matches counts for less than
 * the one before. The result does not depend on the order of the offers. One thread owns it.
 */
final class Leaders {
    private static final class Entry {
        final Match match;
        final List<Entry> ofAuthor;
        final long author;
        Match demoted;

        Entry(Match match, long author, List<Entry> ofAuthor, float factor) {
            this.match = match;
            this.author = author;
            this.ofAuthor = ofAuthor;
            demoted = demote(match, factor);
        }
    }

    /** What an author's matches are worth, from the best on. The last holds for all that follow, and 0 drops them. */
    private final float[] factors;

    private final int limit;
    private final float floor;
    private final Top.After after;
    private final NavigableSet<Entry> kept =
            new TreeSet<>((a, b) -> a.equals(b) ? 0 : Match.ORDER.compare(a.demoted, b.demoted));
    private final Map<Long, List<Entry>> byAuthor = new HashMap<>();
    private float lowestScore;
    private long oldest = Long.MIN_VALUE;

    /** It keeps no match that scores less than {@code floor}. */
    Leaders(int limit, Top.After after, float[] factors, float floor) {
        this.floor = floor;
        lowestScore = floor;
        this.limit = limit;
        this.after = after;
        this.factors = factors;
    }

    /** What a match must score to be kept: the floor while there is room. */
    float lowestScore() {
        return lowestScore;
    }

    /** Whether a match with this score and time might be kept. */
    boolean admits(float score, long createdAt) {
        return score != lowestScore ? score > lowestScore : createdAt >= oldest;
    }

    void offer(Match match) throws IOException {
        if (!admits(match.score(), match.createdAt()) || !after.precedes(match)) {
            return;
        }
        long author = factors.length == 1 ? match.identity() : match.authorHash();
        List<Entry> own = byAuthor.getOrDefault(author, List.of());
        int place = BinarySearch.find(own.size(), index -> Match.ORDER.compare(own.get(index).match, match));
        if (factor(~place) > 0 && admits(match.score() * factor(~place), match.createdAt())) {
            insert(match, author, ~place);
        }
    }

    /** With the scores that they have been demoted to. */
    List<Match> inOrder() {
        List<Match> matches = new ArrayList<>(kept.size());
        kept.forEach(entry -> matches.add(entry.demoted));
        return matches;
    }

    private void insert(Match match, long author, int place) {
        List<Entry> own = byAuthor.computeIfAbsent(author, first -> new ArrayList<>(2));
        Entry added = new Entry(match, author, own, factor(place));
        own.add(place, added);
        kept.add(added);
        for (int later = place + 1; later < Math.min(own.size(), factors.length); later++) {
            Entry entry = own.get(later);
            kept.remove(entry);
            if (factors[later] == 0 || entry.match.score() * factors[later] < floor) {
                own.subList(later, own.size()).forEach(kept::remove);
                own.subList(later, own.size()).clear();
            } else {
                entry.demoted = demote(entry.match, factors[later]);
                kept.add(entry);
            }
        }
        if (kept.size() > limit) {
            Entry last = kept.last();
            kept.remove(last);
            last.ofAuthor.remove(last.ofAuthor.lastIndexOf(last));
            if (last.ofAuthor.isEmpty()) {
                byAuthor.remove(last.author);
            }
        }
        if (kept.size() == limit) {
            lowestScore = kept.last().demoted.score();
            oldest = kept.last().demoted.createdAt();
        }
    }

    private float factor(int place) {
        return factors[Math.min(place, factors.length - 1)];
    }

    private static Match demote(Match match, float factor) {
        return factor == 1 ? match : match.withScore(match.score() * factor);
    }
}
