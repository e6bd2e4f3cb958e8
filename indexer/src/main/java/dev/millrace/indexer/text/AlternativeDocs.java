package dev.millrace.indexer.text;

import static org.apache.lucene.search.DocIdSetIterator.NO_MORE_DOCS;

import java.io.IOException;
import java.util.function.IntConsumer;
import org.apache.lucene.index.PostingsEnum;
import org.apache.lucene.search.DocIdSetIterator;
import org.apache.lucene.search.Scorer;
import org.apache.lucene.search.TwoPhaseIterator;
import org.jspecify.annotations.Nullable;

/** The documents of one segment that may match an {@link Alternative}, in ascending order. One thread owns it. */
final class AlternativeDocs {
    /** Checking a phrase in one document can be slow, so each check counts as many steps. */
    private static final int STEPS_PER_PHRASE = 2048;

    /**
     * By term frequency in the body: the maximum score, as a multiple of the score of one occurrence. The last entry is
     * for all other cases.
     */
    private static final float[] GAINS = {
        1,
        1,
        Relevance.maxGain(2),
        Relevance.maxGain(3),
        Relevance.maxGain(5),
        Relevance.maxGain(5),
        1 / Relevance.MIN_WORD_SCORE
    };

    private static final int LAST_GAIN_INDEX = GAINS.length - 1;

    private interface Score {
        /** Negative if the document turns out not to match. */
        float at(int doc) throws IOException;
    }

    final float weight;
    final boolean isPhrase;
    private final DocIdSetIterator docs;

    /** The same as {@code docs}, if it is a word in the body. */
    private final @Nullable PostingsEnum bodyPostings;

    private final Score score;
    private int doc = -1;
    private @Nullable UpperBounds upperBounds;

    /** For each of {@link #GAINS}, the {@link UpperBounds} level that a document must reach. */
    private final int[] minLevels = new int[GAINS.length];

    private AlternativeDocs(
            DocIdSetIterator docs, @Nullable PostingsEnum bodyPostings, float weight, boolean isPhrase, Score score) {
        this.docs = docs;
        this.bodyPostings = bodyPostings;
        this.weight = weight;
        this.isPhrase = isPhrase;
        this.score = score;
    }

    static AlternativeDocs ofConstant(DocIdSetIterator docs, float weight) {
        return new AlternativeDocs(docs, null, weight, false, doc -> weight);
    }

    static AlternativeDocs ofWord(PostingsEnum postings, float weight, String field, FieldLengths lengths) {
        return new AlternativeDocs(
                postings,
                field.equals(SearchText.BODY) ? postings : null,
                weight,
                false,
                doc -> Relevance.wordScore(weight, Relevance.bm25(postings.freq(), lengths.norm(field, doc), field)));
    }

    static AlternativeDocs ofPhrase(Scorer scorer, float weight, IntConsumer meter) {
        TwoPhaseIterator positions = scorer.twoPhaseIterator();
        return new AlternativeDocs(positions.approximation(), null, weight, true, new Score() {
            private int checkedDoc = -1;
            private float checkedScore;

            /** Lucene reads a document's positions only once. */
            @Override
            public float at(int doc) throws IOException {
                if (doc != checkedDoc) {
                    meter.accept(STEPS_PER_PHRASE);
                    checkedDoc = doc;
                    checkedScore = positions.matches() ? Relevance.wordScore(weight, scorer.score()) : -1;
                }
                return checkedScore;
            }
        });
    }

    boolean isWordInBody() {
        return bodyPostings != null;
    }

    long cost() {
        return docs.cost();
    }

    /** The maximum score in any document, as a multiple of {@link FieldLengths#singleOccurrenceScore}. */
    float maxScore() {
        return weight * GAINS[LAST_GAIN_INDEX];
    }

    /** The same for one document, without reading its length or positions. */
    float maxScore(int target) throws IOException {
        return advanceTo(target) == target ? weight * GAINS[gainIndex()] : 0;
    }

    /**
     * Makes it skip each document whose upper bound, times the maximum score of this alternative plus {@code othersMaxScore},
     * is less than {@code minScore}.
     */
    void skipBelow(float minScore, float othersMaxScore, UpperBounds bounds) {
        upperBounds = bounds;
        for (int gain = 1; gain < minLevels.length; gain++) {
            minLevels[gain] = bounds.levelOf(minScore / (othersMaxScore + weight * GAINS[gain]));
        }
    }

    /** Moves to the first document from the target on, unless it is there already. */
    int advanceTo(int target) throws IOException {
        if (doc < target) {
            int next = doc + 1 == target ? docs.nextDoc() : docs.advance(target);
            doc = upperBounds == null ? next : skip(next, upperBounds);
        }
        return doc;
    }

    boolean matchesAt(int target) throws IOException {
        return doc == target && (!isPhrase || score.at(target) >= 0);
    }

    /** Negative if it is not positioned on {@code target}. */
    float score(int target) throws IOException {
        return doc == target ? score.at(target) : -1;
    }

    private int gainIndex() throws IOException {
        return bodyPostings == null ? LAST_GAIN_INDEX : Math.min(bodyPostings.freq(), LAST_GAIN_INDEX);
    }

    private int skip(int from, UpperBounds bounds) throws IOException {
        int next = from;
        while (next != NO_MORE_DOCS && !bounds.reaches(next, minLevels[gainIndex()])) {
            next = docs.nextDoc();
        }
        return next;
    }
}
