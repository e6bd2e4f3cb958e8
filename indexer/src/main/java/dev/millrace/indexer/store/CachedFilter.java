package dev.millrace.indexer.store;

import dev.millrace.schemas.event.DeletionTargets;
import dev.millrace.schemas.event.EventJson;
import dev.millrace.schemas.event.Kinds;
import dev.millrace.schemas.filter.Filter;
import dev.millrace.schemas.filter.Visibility;
import java.io.IOException;
import java.util.List;
import java.util.stream.Stream;
import org.apache.lucene.search.DocIdSetIterator;
import org.apache.lucene.util.BitSetIterator;
import org.apache.lucene.util.FixedBitSet;
import org.jspecify.annotations.Nullable;

/**
 * Finds the documents that match a filter, ignoring its time range, and match none of its exceptions. Deletions and the
 * clock play no part, so the result can be cached for the life of the segment. None of the filters has a search. One
 * thread owns it.
 */
final class CachedFilter {
    private final IndexFilter included;
    private final List<IndexFilter> exceptions;
    private final boolean sparesBareDeletions;
    private @Nullable String digest;

    CachedFilter(Filter filter) {
        this(new Visibility.Restriction(filter, List.of()));
    }

    CachedFilter(Visibility.Restriction restriction) {
        included = new IndexFilter(restriction.hidden().withSince(0).withUntil(Long.MAX_VALUE));
        exceptions = restriction.unless().stream().map(IndexFilter::new).toList();
        sparesBareDeletions = restriction.sparesBareDeletions();
    }

    /** The cache key: filters with the same digest match the same documents. */
    String digest() {
        if (digest == null) {
            digest = FilterDigest.of(Stream.concat(Stream.of(included), exceptions.stream())
                            .map(IndexFilter::filter)
                            .toList())
                    + sparesBareDeletions;
        }
        return digest;
    }

    /** The matches in a range, as a bit set that begins at the range's start. */
    FixedBitSet in(Segment segment, DocRange range) throws IOException {
        FixedBitSet matching = matches(included, segment, range);
        for (int i = 0; i < exceptions.size() && !matching.scanIsEmpty(); i++) {
            matching.andNot(matches(exceptions.get(i), segment, range));
        }
        if (sparesBareDeletions && !matching.scanIsEmpty()) {
            clearBareDeletions(matching, segment, range);
        }
        return matching;
    }

    private static void clearBareDeletions(FixedBitSet matching, Segment segment, DocRange range) throws IOException {
        FixedBitSet deletions =
                matches(new IndexFilter(Filter.ALL.withKinds(List.of(Kinds.DELETION, Kinds.VANISH))), segment, range);
        deletions.and(matching);
        ColumnReader columns = new ColumnReader(segment);
        DocIdSetIterator offsets = new BitSetIterator(deletions, 0);
        for (int offset = offsets.nextDoc(); offset != DocIdSetIterator.NO_MORE_DOCS; offset = offsets.nextDoc()) {
            if (DeletionTargets.isBare(EventJson.parse(columns.json(range.from() + offset)))) {
                matching.clear(offset);
            }
        }
    }

    private static FixedBitSet matches(IndexFilter indexFilter, Segment segment, DocRange range) throws IOException {
        FixedBitSet matches = new FixedBitSet(range.size());
        DocRange inTime = segment.during(
                        indexFilter.filter().since(), indexFilter.filter().until())
                .intersect(range);
        if (inTime.size() > 0) {
            matches.set(inTime.from() - range.from(), inTime.to() - range.from());
            for (TermList list : indexFilter.lists()) {
                matches.and(list.bits(segment.reader(), range));
                if (matches.scanIsEmpty()) {
                    break;
                }
            }
        }
        return matches;
    }
}
