package dev.millrace.indexer.text;

import dev.millrace.schemas.api.Internal;
import java.io.IOException;
import java.util.List;
import java.util.stream.Stream;
import org.apache.lucene.search.DocIdSetIterator;
import org.jspecify.annotations.Nullable;

/** The documents of one segment that match a {@link TextQuery}, and their scores. One thread owns it. */
@Internal
public final class TextMatches {
    /** Lowers the minimum score a little, to allow for rounding in a sum of floats. */
    private static final float MARGIN = 0.9999f;

    private final List<ClauseDocs> required;

    /** The required clauses, and then the bonuses. */
    private final List<ClauseDocs> scored;

    private final List<ClauseDocs> excluded;
    private final int wordCount;
    private final FieldLengths lengths;
    private final DocIdSetIterator candidates;
    private @Nullable UpperBounds bounds;
    private float minScore;

    /** The {@code candidates} are the documents that may match all required clauses. */
    TextMatches(
            DocIdSetIterator candidates,
            List<ClauseDocs> required,
            List<ClauseDocs> bonuses,
            List<ClauseDocs> excluded,
            int wordCount,
            FieldLengths lengths) {
        this.required = required;
        scored = bonuses.isEmpty()
                ? required
                : Stream.concat(required.stream(), bonuses.stream()).toList();
        this.excluded = excluded;
        this.wordCount = wordCount;
        this.lengths = lengths;
        this.candidates = candidates;
    }

    /** The documents that may match. Each is to be confirmed by {@link #matches}. */
    public DocIdSetIterator candidates() {
        return candidates;
    }

    /**
     * False if the current candidate cannot reach the {@link #skipBelow minimum score}. It checks the term frequencies,
     * and then the document's length too, which is still much cheaper to read than its columns.
     */
    public boolean mayBeCompetitive() throws IOException {
        if (bounds == null) {
            return true;
        }
        int doc = candidates.docID();
        float maxScore = 0;
        for (ClauseDocs clause : scored) {
            maxScore += clause.maxScore(doc);
        }
        if (!bounds.reaches(doc, bounds.levelOf(minScore / maxScore))) {
            return false;
        }
        float singleOccurrence = lengths.singleOccurrenceScore(doc);
        float tighterMaxScore = 0;
        for (ClauseDocs clause : scored) {
            tighterMaxScore += clause.hasPhrase ? clause.maxScore(doc) : clause.score(doc) / singleOccurrence;
        }
        return bounds.reaches(doc, bounds.levelOf(minScore / tighterMaxScore));
    }

    /** Checks phrases and exclusions for the current candidate. */
    public boolean matches() throws IOException {
        int doc = candidates.docID();
        for (ClauseDocs clause : required) {
            if (clause.hasPhrase && !clause.matches(doc)) {
                return false;
            }
        }
        for (ClauseDocs clause : excluded) {
            if (clause.matches(doc)) {
                return false;
            }
        }
        return true;
    }

    public float score() throws IOException {
        int doc = candidates.docID();
        float sum = 0;
        for (ClauseDocs clause : scored) {
            sum += clause.score(doc);
        }
        return sum / wordCount;
    }

    /**
     * Sets the minimum competitive score: a document may be skipped if its score, times its boost, is less. The rarest
     * clause does the skipping, each alternative by its own weight, so that a few title matches do not keep all body
     * matches competitive.
     *
     * @param upperBounds upper bounds of each document's boost, times {@link FieldLengths#singleOccurrenceScore}
     */
    public void skipBelow(float minCompetitiveScore, UpperBounds upperBounds) {
        bounds = upperBounds;
        minScore = MARGIN * minCompetitiveScore * wordCount;
        if (candidates instanceof Intersection intersection) {
            float plain = 0;
            for (ClauseDocs clause : scored) {
                plain += required.contains(clause) ? clause.maxScoreIfPlain() : clause.maxScore;
            }
            intersection.skipPlainBelow(upperBounds, upperBounds.levelOf(minScore / plain));
            return;
        }
        ClauseDocs rarest = required.get(0);
        for (ClauseDocs clause : required) {
            rarest = clause.cost() < rarest.cost() ? clause : rarest;
        }
        float others = 0;
        for (ClauseDocs clause : scored) {
            others += clause.equals(rarest) ? 0 : clause.maxScore;
        }
        for (AlternativeDocs alternative : rarest.alternatives) {
            alternative.skipBelow(minScore, others, upperBounds);
        }
    }
}
