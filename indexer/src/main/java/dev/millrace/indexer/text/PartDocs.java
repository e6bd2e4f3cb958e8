package dev.millrace.indexer.text;

import java.io.IOException;
import java.util.List;
import org.apache.lucene.search.DocIdSetIterator;

/** The documents of one segment that may meet an {@link AnyOf}. A phrase among them is yet to be checked. One thread owns it. */
final class PartDocs extends DocIdSetIterator {
    final List<FeatureDocs> features;

    /** See {@link FeatureDocs#most()}. */
    final float most;

    final boolean hasPhrase;
    private final FeatureDocs[] members;
    private final long cost;
    private int doc = -1;

    PartDocs(List<FeatureDocs> features) {
        this.features = features;
        members = features.toArray(new FeatureDocs[0]);
        float heaviest = 0;
        long postings = 0;
        boolean phrase = false;
        for (FeatureDocs member : members) {
            heaviest = Math.max(heaviest, member.most());
            postings += member.cost();
            phrase |= member.isPhrase;
        }
        most = heaviest;
        cost = postings;
        hasPhrase = phrase;
    }

    /** As {@link #most}, for a document that meets it only by a word that is once in the body. */
    float mostIfPlain() {
        float best = 0;
        for (FeatureDocs member : members) {
            best = Math.max(best, member.isWordInBody() ? member.weight : 0);
        }
        return best;
    }

    /** It must be asked in rising order. */
    boolean isMetBy(int target) throws IOException {
        for (FeatureDocs member : members) {
            if (member.reach(target) == target && member.isAt(target)) {
                return true;
            }
        }
        return false;
    }

    /** See {@link FeatureDocs#most(int)}. It must be asked in rising order. */
    float most(int target) throws IOException {
        float best = 0;
        for (FeatureDocs member : members) {
            best = Math.max(best, member.most(target));
        }
        return best;
    }

    /** 0 if the document does not meet it. It must be asked in rising order. */
    float score(int target) throws IOException {
        float best = 0;
        for (FeatureDocs member : members) {
            if (member.weight > best && member.reach(target) == target) {
                best = Math.max(best, member.score(target));
            }
        }
        return best;
    }

    @Override
    public int advance(int target) throws IOException {
        int first = NO_MORE_DOCS;
        for (FeatureDocs member : members) {
            first = Math.min(first, member.reach(target));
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
