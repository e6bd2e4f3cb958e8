package dev.millrace.indexer.text;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.function.IntConsumer;
import org.apache.lucene.index.LeafReader;
import org.apache.lucene.index.LeafReaderContext;
import org.apache.lucene.index.PostingsEnum;
import org.apache.lucene.index.Term;
import org.apache.lucene.index.TermState;
import org.apache.lucene.index.Terms;
import org.apache.lucene.index.TermsEnum;

/**
 * Where the postings of a search's part lie in each segment. A word stands for some twenty terms, most of which do not
 * exist, and looking them up costs more than reading the postings of those that do. So the answers are remembered for the
 * words that are searched most. Safe on any thread.
 */
final class TermLocations {
    private static final int ENTRY_BYTES = 1024;
    private static final int SEGMENT_BYTES = 40;
    private static final int LOCATION_BYTES = 110;
    private static final int STEPS_PER_LOOKUP = 64;

    private static final Cache<AnyOf, TermLocations> KNOWN = Caffeine.newBuilder()
            .maximumWeight(Runtime.getRuntime().maxMemory() / 32)
            .<AnyOf, TermLocations>weigher((part, locations) -> locations.heapBytes(part))
            .executor(Runnable::run)
            .build();

    /** {@code feature} is a place in the part's list. */
    record Location(int feature, Term term, TermState state, int documents) {
        PostingsEnum postings(LeafReader reader, int flags) throws IOException {
            TermsEnum dictionary = reader.terms(term.field()).iterator();
            dictionary.seekExact(term.bytes(), state);
            return dictionary.postings(null, flags);
        }
    }

    /** Keys that stand for segments, and keep none alive. */
    private final Object[] segments;

    private final List<List<Location>> locations;

    private TermLocations(Object[] segments, List<List<Location>> locations) {
        this.segments = segments;
        this.locations = locations;
    }

    static TermLocations of(AnyOf part, List<LeafReaderContext> leaves, IntConsumer meter) throws IOException {
        Object[] segments = new Object[leaves.size()];
        Arrays.setAll(
                segments, leaf -> leaves.get(leaf).reader().getCoreCacheHelper().getKey());
        if (part.features().isEmpty()) {
            return new TermLocations(segments, Collections.nCopies(segments.length, List.of()));
        }
        TermLocations known = KNOWN.getIfPresent(part);
        if (known != null && Arrays.equals(known.segments, segments)) {
            return known;
        }
        List<List<Term>> terms = part.features().stream().map(Feature::terms).toList();
        List<List<Location>> locations = new ArrayList<>();
        for (LeafReaderContext leaf : leaves) {
            int before = known == null ? -1 : Arrays.asList(known.segments).indexOf(segments[leaf.ord]);
            locations.add(
                    known != null && before >= 0 ? known.locations.get(before) : lookUp(terms, leaf.reader(), meter));
        }
        TermLocations fresh = new TermLocations(segments, locations);
        KNOWN.put(part, fresh);
        return fresh;
    }

    /** In how many documents its commonest term is, going by each segment's own. */
    long commonest() {
        long documents = 0;
        for (List<Location> inSegment : locations) {
            int most = 0;
            for (Location location : inSegment) {
                most = Math.max(most, location.documents);
            }
            documents += most;
        }
        return documents;
    }

    List<Location> in(LeafReaderContext leaf) {
        return locations.get(leaf.ord);
    }

    private static List<Location> lookUp(List<List<Term>> features, LeafReader reader, IntConsumer meter)
            throws IOException {
        List<Location> found = new ArrayList<>();
        for (int feature = 0; feature < features.size(); feature++) {
            List<Term> terms = features.get(feature);
            meter.accept(STEPS_PER_LOOKUP * terms.size());
            TermsEnum dictionary = terms.isEmpty()
                    ? TermsEnum.EMPTY
                    : Terms.getTerms(reader, terms.get(0).field()).iterator();
            for (Term term : terms) {
                if (dictionary.seekExact(term.bytes())) {
                    found.add(new Location(feature, term, dictionary.termState(), dictionary.docFreq()));
                }
            }
        }
        return List.copyOf(found);
    }

    private int heapBytes(AnyOf part) {
        int tokens = part.features().stream()
                .mapToInt(feature ->
                        feature instanceof Feature.Text text ? text.tokens().size() : 1)
                .sum();
        return ENTRY_BYTES
                + LOCATION_BYTES
                        * (tokens + locations.stream().mapToInt(List::size).sum())
                + SEGMENT_BYTES * segments.length;
    }
}
