package dev.millrace.indexer.store;

import dev.millrace.indexer.text.Relevance;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ConcurrentHashMap;
import java.util.stream.Collectors;
import org.apache.lucene.index.DirectoryReader;
import org.apache.lucene.index.LeafReaderContext;
import org.apache.lucene.index.PostingsEnum;
import org.apache.lucene.index.Term;
import org.apache.lucene.search.DocIdSetIterator;
import org.apache.lucene.search.IndexSearcher;
import org.apache.lucene.util.Bits;

/**
 * Lucene's segments as of one refresh.
 *
 * @param masks for each document that a buffered change has overwritten, the first such change
 */
record FlushedSegments(
        DirectoryReader reader, IndexSearcher searcher, List<Segment> segments, Map<Integer, BufferedChange> masks) {

    record Location(Segment segment, int doc) {}

    /** Takes ownership of one reference to the reader. */
    static FlushedSegments of(DirectoryReader reader, List<Segment> earlier) throws IOException {
        Map<Object, Segment> known = earlier.stream().collect(Collectors.toMap(Segment::key, segment -> segment));
        List<Segment> segments = new ArrayList<>();
        for (LeafReaderContext leaf : reader.leaves()) {
            Segment same = known.get(leaf.reader().getCoreCacheHelper().getKey());
            segments.add(same == null ? Segment.open(leaf) : same.in(leaf));
        }
        IndexSearcher searcher = new IndexSearcher(reader);
        searcher.setQueryCache(null);
        searcher.setSimilarity(new Relevance());
        return new FlushedSegments(reader, searcher, segments, new ConcurrentHashMap<>());
    }

    /** Hides the document that a change overwrites from the views that include the change. */
    void mask(BufferedChange buffered) throws IOException {
        if (DocumentLayout.overwrites(buffered.change)) {
            find(buffered.identity)
                    .ifPresent(
                            location -> masks.putIfAbsent(location.segment.context().docBase + location.doc, buffered));
        }
    }

    Optional<Location> find(Term identity) throws IOException {
        for (Segment segment : segments) {
            PostingsEnum docs = segment.reader().postings(identity, PostingsEnum.NONE);
            Bits live = segment.reader().getLiveDocs();
            while (docs != null && docs.nextDoc() != DocIdSetIterator.NO_MORE_DOCS) {
                if (live == null || live.get(docs.docID())) {
                    return Optional.of(new Location(segment, docs.docID()));
                }
            }
        }
        return Optional.empty();
    }
}
