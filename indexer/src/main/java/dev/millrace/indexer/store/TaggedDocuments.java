package dev.millrace.indexer.store;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import java.io.IOException;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import org.apache.lucene.search.DocIdSet;
import org.apache.lucene.search.DocIdSetIterator;
import org.apache.lucene.util.RoaringDocIdSet;

/**
 * Finds the documents that a restriction's tag covers. A long list, such as all private groups, is the same object in
 * every query until the rules change, so what it covers is kept for as long as it and the segment last.
 */
final class TaggedDocuments {
    private static final int FEW_VALUES = 8;
    /** A segment keeps as much as two lists that cover all of it would take, or some dozens of short ones. */
    private static final int DOCUMENTS_PER_BYTE = 4;

    private static final int LEAST_LIST_BYTES = 1024;
    private static final int SPARE_BYTES = 64 * LEAST_LIST_BYTES;

    /** Weak keys are compared by identity. */
    private static final Cache<Object, Cache<Set<String>, DocIdSet>> BY_SEGMENT =
            Caffeine.newBuilder().weakKeys().build();

    private TaggedDocuments() {}

    static DocIdSetIterator in(Segment segment, Map.Entry<String, Set<String>> tag) throws IOException {
        if (tag.getValue().size() <= FEW_VALUES) {
            return TermList.ofTag(tag).documents(segment.reader());
        }
        DocIdSet covered = BY_SEGMENT
                .get(
                        segment.key(),
                        key -> Caffeine.newBuilder()
                                .weakKeys()
                                .maximumWeight(SPARE_BYTES + segment.reader().maxDoc() / DOCUMENTS_PER_BYTE)
                                .weigher((Set<String> list, DocIdSet documents) ->
                                        LEAST_LIST_BYTES + (int) documents.ramBytesUsed())
                                .build())
                .get(
                        tag.getValue(),
                        values -> Io.get(() -> new RoaringDocIdSet.Builder(
                                        segment.reader().maxDoc())
                                .add(TermList.ofTag(tag).documents(segment.reader()))
                                .build()));
        return Objects.requireNonNullElseGet(covered.iterator(), DocIdSetIterator::empty);
    }
}
