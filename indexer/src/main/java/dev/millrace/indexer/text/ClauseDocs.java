package dev.millrace.indexer.text;

import java.io.IOException;
import java.util.List;
import org.apache.lucene.search.DocIdSetIterator;

/**
 * The documents of one segment that may match a {@link SearchClause}. Phrases still need their positions checked. One
 * thread owns it.
 */
final class ClauseDocs extends DocIdSetIterator {
    final List<AlternativeDocs> alternatives;

    /** See {@link AlternativeDocs#maxScore()}. */
    final float maxScore;

    final boolean hasPhrase;
    private final AlternativeDocs[] members;
    private final long cost;
    private int doc = -1;

    ClauseDocs(List<AlternativeDocs> alternatives) {
        this.alternatives = alternatives;
        members = alternatives.toArray(new AlternativeDocs[0]);
        float highest = 0;
        long postings = 0;
        boolean phrase = false;
        for (AlternativeDocs member : members) {
            highest = Math.max(highest, member.maxScore());
            postings += member.cost();
            phrase |= member.isPhrase;
        }
        maxScore = highest;
        cost = postings;
        hasPhrase = phrase;
    }

    /** As {@link #maxScore}, for a document that matches only by a word that occurs once in the body. */
    float maxScoreIfPlain() {
        float best = 0;
        for (AlternativeDocs member : members) {
            best = Math.max(best, member.isWordInBody() ? member.weight : 0);
        }
        return best;
    }

    /** It must be called in ascending document order. */
    boolean matches(int target) throws IOException {
        for (AlternativeDocs member : members) {
            if (member.advanceTo(target) == target && member.matchesAt(target)) {
                return true;
            }
        }
        return false;
    }

    /** See {@link AlternativeDocs#maxScore(int)}. It must be called in ascending document order. */
    float maxScore(int target) throws IOException {
        float best = 0;
        for (AlternativeDocs member : members) {
            best = Math.max(best, member.maxScore(target));
        }
        return best;
    }

    /** 0 if the document does not match. It must be called in ascending document order. */
    float score(int target) throws IOException {
        float best = 0;
        for (AlternativeDocs member : members) {
            if (member.weight > best && member.advanceTo(target) == target) {
                best = Math.max(best, member.score(target));
            }
        }
        return best;
    }

    @Override
    public int advance(int target) throws IOException {
        int first = NO_MORE_DOCS;
        for (AlternativeDocs member : members) {
            first = Math.min(first, member.advanceTo(target));
        }
        doc = first;
        return first;
    }

    @Override
    public int nextDoc() throws IOException {
        return advance(doc + 1);
    }

    @Override
    public int docID() {
        return doc;
    }

    @Override
    public long cost() {
        return cost;
    }
}
