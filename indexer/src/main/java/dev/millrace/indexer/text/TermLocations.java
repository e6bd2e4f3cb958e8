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
 * The term states of one search clause in each segment. A word expands to some twenty terms, most of which do not
 * exist, and looking them up costs more than reading the postings of those that do. So the results are cached for the
 * most searched words. Safe on any thread.
 */
final class TermLocations {
    private static final int ENTRY_BYTES = 1024;
    private static final int SEGMENT_BYTES = 40;
    private static final int LOCATION_BYTES = 110;
    private static final int STEPS_PER_LOOKUP = 64;

    private static final Cache<SearchClause, TermLocations> CACHE = Caffeine.newBuilder()
            .maximumWeight(Runtime.getRuntime().maxMemory() / 32)
            .<SearchClause, TermLocations>weigher((clause, locations) -> locations.heapBytes(clause))
            .executor(Runnable::run)
            .build();

    /** {@code alternative} is an index into the clause's alternatives. */
    record Location(int alternative, Term term, TermState state, int documents) {
        PostingsEnum postings(LeafReader reader, int flags) throws IOException {
            TermsEnum dictionary = reader.terms(term.field()).iterator();
            dictionary.seekExact(term.bytes(), state);
            return dictionary.postings(null, flags);
        }
    }

    /** The segments' cache keys, which do not retain the segments. */
    private final Object[] segments;

    private final List<List<Location>> locations;

    private TermLocations(Object[] segments, List<List<Location>> locations) {
        this.segments = segments;
        this.locations = locations;
    }

    static TermLocations of(SearchClause clause, List<LeafReaderContext> leaves, IntConsumer meter) throws IOException {
        Object[] segments = new Object[leaves.size()];
        Arrays.setAll(
                segments, leaf -> leaves.get(leaf).reader().getCoreCacheHelper().getKey());
        if (clause.alternatives().isEmpty()) {
            return new TermLocations(segments, Collections.nCopies(segments.length, List.of()));
        }
        TermLocations cached = CACHE.getIfPresent(clause);
        if (cached != null && Arrays.equals(cached.segments, segments)) {
            return cached;
        }
        List<List<Term>> terms =
                clause.alternatives().stream().map(Alternative::terms).toList();
        List<List<Location>> locations = new ArrayList<>();
        for (LeafReaderContext leaf : leaves) {
            int before = cached == null ? -1 : Arrays.asList(cached.segments).indexOf(segments[leaf.ord]);
            locations.add(
                    cached != null && before >= 0 ? cached.locations.get(before) : lookUp(terms, leaf.reader(), meter));
        }
        TermLocations updated = new TermLocations(segments, locations);
        CACHE.put(clause, updated);
        return updated;
    }

    /** The sum, over all segments, of the highest document frequency among the clause's terms. */
    long maxDocFreqSum() {
        long documents = 0;
        for (List<Location> inSegment : locations) {
            int highest = 0;
            for (Location location : inSegment) {
                highest = Math.max(highest, location.documents);
            }
            documents += highest;
        }
        return documents;
    }

    List<Location> in(LeafReaderContext leaf) {
        return locations.get(leaf.ord);
    }

    private static List<Location> lookUp(List<List<Term>> termsByAlternative, LeafReader reader, IntConsumer meter)
            throws IOException {
        List<Location> found = new ArrayList<>();
        for (int alternative = 0; alternative < termsByAlternative.size(); alternative++) {
            List<Term> terms = termsByAlternative.get(alternative);
            meter.accept(STEPS_PER_LOOKUP * terms.size());
            TermsEnum dictionary = terms.isEmpty()
                    ? TermsEnum.EMPTY
                    : Terms.getTerms(reader, terms.get(0).field()).iterator();
            for (Term term : terms) {
                if (dictionary.seekExact(term.bytes())) {
                    found.add(new Location(alternative, term, dictionary.termState(), dictionary.docFreq()));
                }
            }
        }
        return List.copyOf(found);
    }

    private int heapBytes(SearchClause clause) {
        int tokens = clause.alternatives().stream()
                .mapToInt(alternative -> alternative instanceof Alternative.Text text
                        ? text.tokens().size()
                        : 1)
                .sum();
        return ENTRY_BYTES
                + LOCATION_BYTES
                        * (tokens + locations.stream().mapToInt(List::size).sum())
                + SEGMENT_BYTES * segments.length;
    }
}
