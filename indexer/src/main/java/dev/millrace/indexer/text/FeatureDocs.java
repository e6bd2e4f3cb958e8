package dev.millrace.indexer.text;

import static org.apache.lucene.search.DocIdSetIterator.NO_MORE_DOCS;

import java.io.IOException;
import java.util.function.IntConsumer;
import org.apache.lucene.index.PostingsEnum;
import org.apache.lucene.search.DocIdSetIterator;
import org.apache.lucene.search.Scorer;
import org.apache.lucene.search.TwoPhaseIterator;
import org.jspecify.annotations.Nullable;

/** The documents of one segment that may have a {@link Feature}, in rising order. One thread owns it. */
final class FeatureDocs {
    /** Checking a phrase in one document can take long, so each check is worth many steps. */
    private static final int STEPS_FOR_A_PHRASE = 2048;

    /** By how often a word is in a body: how many times the score of one occurrence it can have. The last is for all else. */
    private static final float[] GAINS = {
        1,
        1,
        Relevance.mostGain(2),
        Relevance.mostGain(3),
        Relevance.mostGain(5),
        Relevance.mostGain(5),
        1 / Relevance.PRESENCE
    };

    private static final int ANY = GAINS.length - 1;

    private interface Score {
        /** Negative if the document lacks the feature after all. */
        float at(int doc) throws IOException;
    }

    final float weight;
    final boolean isPhrase;
    private final DocIdSetIterator docs;

    /** The same as {@code docs}, if it is a word in the body. */
    private final @Nullable PostingsEnum counts;

    private final Score score;
    private int doc = -1;
    private @Nullable Ceilings ceilings;

    /** For each of {@link #GAINS}, the level that a document must reach. */
    private final int[] least = new int[GAINS.length];

    private FeatureDocs(
            DocIdSetIterator docs, @Nullable PostingsEnum counts, float weight, boolean isPhrase, Score score) {
        this.docs = docs;
        this.counts = counts;
        this.weight = weight;
        this.isPhrase = isPhrase;
        this.score = score;
    }

    static FeatureDocs ofConstant(DocIdSetIterator docs, float weight) {
        return new FeatureDocs(docs, null, weight, false, doc -> weight);
    }

    static FeatureDocs ofWord(PostingsEnum postings, float weight, String field, Lengths lengths) {
        return new FeatureDocs(
                postings,
                field.equals(SearchText.BODY) ? postings : null,
                weight,
                false,
                doc -> Relevance.ofWord(weight, Relevance.bm25(postings.freq(), lengths.of(field, doc), field)));
    }

    static FeatureDocs ofPhrase(Scorer scorer, float weight, IntConsumer meter) {
        TwoPhaseIterator positions = scorer.twoPhaseIterator();
        return new FeatureDocs(positions.approximation(), null, weight, true, new Score() {
            private int checked = -1;
            private float found;

            /** Lucene reads a document's positions only once. */
            @Override
            public float at(int doc) throws IOException {
                if (doc != checked) {
                    meter.accept(STEPS_FOR_A_PHRASE);
                    checked = doc;
                    found = positions.matches() ? Relevance.ofWord(weight, scorer.score()) : -1;
                }
                return found;
            }
        });
    }

    boolean isWordInBody() {
        return counts != null;
    }

    long cost() {
        return docs.cost();
    }

    /** In no document does it score more, as a multiple of {@link Lengths#scoreOfWordOnce}. */
    float most() {
        return weight * GAINS[ANY];
    }

    /** The same for one document, without reading its length or positions. */
    float most(int target) throws IOException {
        return reach(target) == target ? weight * GAINS[gain()] : 0;
    }

    /** From now on it passes over a document if its ceiling, times what it and the {@code others} can score, is less. */
    void require(float product, float others, Ceilings bounds) {
        ceilings = bounds;
        for (int gain = 1; gain < least.length; gain++) {
            least[gain] = bounds.levelOf(product / (others + weight * GAINS[gain]));
        }
    }

    /** Moves to the first document from the target on, unless it is there already. */
    int reach(int target) throws IOException {
        if (doc < target) {
            int next = doc + 1 == target ? docs.nextDoc() : docs.advance(target);
            doc = ceilings == null ? next : skip(next, ceilings);
        }
        return doc;
    }

    boolean isAt(int target) throws IOException {
        return doc == target && (!isPhrase || score.at(target) >= 0);
    }

    /** Negative if it is elsewhere. */
    float score(int target) throws IOException {
        return doc == target ? score.at(target) : -1;
    }

    private int gain() throws IOException {
        return counts == null ? ANY : Math.min(counts.freq(), ANY);
    }

    private int skip(int from, Ceilings bounds) throws IOException {
        int next = from;
        while (next != NO_MORE_DOCS && !bounds.reaches(next, least[gain()])) {
            next = docs.nextDoc();
        }
        return next;
    }
}
