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
 * Collects the top {@code limit} matches, demoting each further match by the same author. The result does not depend on
 * the order in which they are offered. One thread owns it.
 */
final class DiverseTopMatches {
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

    /** Score multipliers for an author's matches, best first. The last applies to all that follow, and 0 drops them. */
    private final float[] factors;

    private final int limit;
    private final float initialMinScore;
    private final TopMatches.After after;
    private final NavigableSet<Entry> topEntries =
            new TreeSet<>((a, b) -> a.equals(b) ? 0 : Match.ORDER.compare(a.demoted, b.demoted));
    private final Map<Long, List<Entry>> byAuthor = new HashMap<>();
    private float minCompetitiveScore;
    private long minCompetitiveCreatedAt = Long.MIN_VALUE;

    /** It keeps no match that scores less than {@code initialMinScore}. */
    DiverseTopMatches(int limit, TopMatches.After after, float[] factors, float initialMinScore) {
        this.initialMinScore = initialMinScore;
        minCompetitiveScore = initialMinScore;
        this.limit = limit;
        this.after = after;
        this.factors = factors;
    }

    /** The minimum competitive score: {@code initialMinScore} until the collector is full. */
    float minCompetitiveScore() {
        return minCompetitiveScore;
    }

    /** Whether a match with this score and time might be kept. */
    boolean isCompetitive(float score, long createdAt) {
        return score != minCompetitiveScore ? score > minCompetitiveScore : createdAt >= minCompetitiveCreatedAt;
    }

    void offer(Match match) throws IOException {
        if (!isCompetitive(match.score(), match.createdAt()) || !after.precedes(match)) {
            return;
        }
        long author = factors.length == 1 ? match.identity() : match.authorHash();
        List<Entry> authorMatches = byAuthor.getOrDefault(author, List.of());
        int position = BinarySearch.find(
                authorMatches.size(), index -> Match.ORDER.compare(authorMatches.get(index).match, match));
        if (factor(~position) > 0 && isCompetitive(match.score() * factor(~position), match.createdAt())) {
            insert(match, author, ~position);
        }
    }

    /** Best first, with their demoted scores. */
    List<Match> inOrder() {
        List<Match> matches = new ArrayList<>(topEntries.size());
        topEntries.forEach(entry -> matches.add(entry.demoted));
        return matches;
    }

    private void insert(Match match, long author, int position) {
        List<Entry> authorMatches = byAuthor.computeIfAbsent(author, first -> new ArrayList<>(2));
        Entry added = new Entry(match, author, authorMatches, factor(position));
        authorMatches.add(position, added);
        topEntries.add(added);
        for (int later = position + 1; later < Math.min(authorMatches.size(), factors.length); later++) {
            Entry entry = authorMatches.get(later);
            topEntries.remove(entry);
            if (factors[later] == 0 || entry.match.score() * factors[later] < initialMinScore) {
                authorMatches.subList(later, authorMatches.size()).forEach(topEntries::remove);
                authorMatches.subList(later, authorMatches.size()).clear();
            } else {
                entry.demoted = demote(entry.match, factors[later]);
                topEntries.add(entry);
            }
        }
        if (topEntries.size() > limit) {
            Entry last = topEntries.last();
            topEntries.remove(last);
            last.ofAuthor.remove(last.ofAuthor.lastIndexOf(last));
            if (last.ofAuthor.isEmpty()) {
                byAuthor.remove(last.author);
            }
        }
        if (topEntries.size() == limit) {
            minCompetitiveScore = topEntries.last().demoted.score();
            minCompetitiveCreatedAt = topEntries.last().demoted.createdAt();
        }
    }

    private float factor(int position) {
        return factors[Math.min(position, factors.length - 1)];
    }

    private static Match demote(Match match, float factor) {
        return factor == 1 ? match : match.withScore(match.score() * factor);
    }
}
