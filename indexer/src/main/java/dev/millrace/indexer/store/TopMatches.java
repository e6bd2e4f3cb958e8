package dev.millrace.indexer.store;

import java.util.ArrayList;
import java.util.List;
import java.util.PriorityQueue;

/** Collects the first {@code limit} unscored matches, in {@link Match#ORDER}. One thread owns it. */
final class TopMatches {

    /** The last match of the page before. */
    record After(float score, long createdAt, String id) {
        static final After NOTHING = new After(Float.POSITIVE_INFINITY, Long.MAX_VALUE, "");

        static After of(Match match) {
            return new After(match.score(), match.createdAt(), match.id());
        }

        boolean precedes(Match match) {
            if (score != match.score()) {
                return score > match.score();
            }
            return createdAt != match.createdAt() ? createdAt > match.createdAt() : id.compareTo(match.id()) < 0;
        }
    }

    private final int limit;
    private final After after;
    private final PriorityQueue<Match> lastFirst = new PriorityQueue<>(Match.ORDER.reversed());

    TopMatches(int limit, After after) {
        this.limit = limit;
        this.after = after;
    }

    /** A match that is older than this is not competitive. */
    long oldest() {
        return lastFirst.size() < limit ? Long.MIN_VALUE : lastFirst.element().createdAt();
    }

    void offer(Match match) {
        if (match.createdAt() >= oldest() && after.precedes(match)) {
            lastFirst.add(match);
            if (lastFirst.size() > limit) {
                lastFirst.remove();
            }
        }
    }

    List<Match> inOrder() {
        List<Match> matches = new ArrayList<>(lastFirst);
        matches.sort(Match.ORDER);
        return matches;
    }
}
