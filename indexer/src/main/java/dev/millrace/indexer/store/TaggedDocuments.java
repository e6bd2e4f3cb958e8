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
 * Finds the documents that match a restriction's tag values. A long list, such as all private groups, is the same
 * object in every query until the rules change, so its matches are cached for as long as both it and the segment exist.
 */
final class TaggedDocuments {
    private static final int MAX_UNCACHED_VALUES = 8;
    /** A segment's cache fits two lists that match all of its documents, or some dozens of short ones. */
    private static final int DOCUMENTS_PER_BYTE = 4;

    private static final int MIN_LIST_BYTES = 1024;
    private static final int SPARE_BYTES = 64 * MIN_LIST_BYTES;

    /** Weak keys are compared by identity. */
    private static final Cache<Object, Cache<Set<String>, DocIdSet>> BY_SEGMENT =
            Caffeine.newBuilder().weakKeys().build();

    private TaggedDocuments() {}

    static DocIdSetIterator in(Segment segment, Map.Entry<String, Set<String>> tag) throws IOException {
        if (tag.getValue().size() <= MAX_UNCACHED_VALUES) {
            return TermList.ofTag(tag).documents(segment.reader());
        }
        DocIdSet matching = BY_SEGMENT
                .get(
                        segment.key(),
                        key -> Caffeine.newBuilder()
                                .weakKeys()
                                .maximumWeight(SPARE_BYTES + segment.reader().maxDoc() / DOCUMENTS_PER_BYTE)
                                .weigher((Set<String> list, DocIdSet documents) ->
                                        MIN_LIST_BYTES + (int) documents.ramBytesUsed())
                                .build())
                .get(
                        tag.getValue(),
                        values -> UncheckedIo.get(() -> new RoaringDocIdSet.Builder(
                                        segment.reader().maxDoc())
                                .add(TermList.ofTag(tag).documents(segment.reader()))
                                .build()));
        return Objects.requireNonNullElseGet(matching.iterator(), DocIdSetIterator::empty);
    }
}
