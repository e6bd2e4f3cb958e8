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
    /** Keeps a bound on the safe side of the rounding in a sum of floats. */
    private static final float MARGIN = 0.9999f;

    private final List<PartDocs> wanted;

    /** The wanted parts, and then the bonuses. */
    private final List<PartDocs> scored;

    private final List<PartDocs> excluded;
    private final int words;
    private final Lengths lengths;
    private final DocIdSetIterator candidates;
    private @Nullable Ceilings bounds;
    private float least;

    /** The {@code candidates} are those that may meet all that is wanted. */
    TextMatches(
            DocIdSetIterator candidates,
            List<PartDocs> wanted,
            List<PartDocs> bonuses,
            List<PartDocs> excluded,
            int words,
            Lengths lengths) {
        this.wanted = wanted;
        scored = bonuses.isEmpty()
                ? wanted
                : Stream.concat(wanted.stream(), bonuses.stream()).toList();
        this.excluded = excluded;
        this.words = words;
        this.lengths = lengths;
        this.candidates = candidates;
    }

    /** The documents that may match. Each is to be confirmed by {@link #matches}. */
    public DocIdSetIterator candidates() {
        return candidates;
    }

    /**
     * False if the document that the candidates stand on falls {@link #skipBelow below} what is asked. It goes by the
     * words' counts, and then by the document's length too, which is still much cheaper to read than its columns.
     */
    public boolean mayWin() throws IOException {
        if (bounds == null) {
            return true;
        }
        int doc = candidates.docID();
        float most = 0;
        for (PartDocs part : scored) {
            most += part.most(doc);
        }
        if (!bounds.reaches(doc, bounds.levelOf(least / most))) {
            return false;
        }
        float once = lengths.scoreOfWordOnce(doc);
        float closer = 0;
        for (PartDocs part : scored) {
            closer += part.hasPhrase ? part.most(doc) : part.score(doc) / once;
        }
        return bounds.reaches(doc, bounds.levelOf(least / closer));
    }

    /** Checks phrases and exclusions, for the document that the candidates stand on. */
    public boolean matches() throws IOException {
        int doc = candidates.docID();
        for (PartDocs part : wanted) {
            if (part.hasPhrase && !part.isMetBy(doc)) {
                return false;
            }
        }
        for (PartDocs part : excluded) {
            if (part.isMetBy(doc)) {
                return false;
            }
        }
        return true;
    }

    public float score() throws IOException {
        int doc = candidates.docID();
        float sum = 0;
        for (PartDocs part : scored) {
            sum += part.score(doc);
        }
        return sum / words;
    }

    /**
     * From now on it may pass over a document whose score, times its boost, is less than this. The rarest part does so,
     * each feature by its own weight: a few matches in titles then do not keep all those in content in the race.
     *
     * @param ceilings of each document's boost, times {@link Lengths#scoreOfWordOnce}
     */
    public void skipBelow(float product, Ceilings ceilings) {
        bounds = ceilings;
        least = MARGIN * product * words;
        if (candidates instanceof Intersection intersection) {
            float plain = 0;
            for (PartDocs part : scored) {
                plain += wanted.contains(part) ? part.mostIfPlain() : part.most;
            }
            intersection.requireOfPlain(ceilings, ceilings.levelOf(least / plain));
            return;
        }
        PartDocs rarest = wanted.get(0);
        for (PartDocs part : wanted) {
            rarest = part.cost() < rarest.cost() ? part : rarest;
        }
        float others = 0;
        for (PartDocs part : scored) {
            others += part.equals(rarest) ? 0 : part.most;
        }
        for (FeatureDocs feature : rarest.features) {
            feature.require(least, others, ceilings);
        }
    }
}
