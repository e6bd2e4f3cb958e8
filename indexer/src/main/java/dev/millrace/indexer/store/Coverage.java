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
 * The documents that match a filter, whatever its times, and none of some exceptions. Deletions and the clock play no
 * part, so the answer holds for as long as the segment does. None of the filters has a search. One thread owns it.
 */
final class Coverage {
    private final Conditions wanted;
    private final List<Conditions> unless;
    private final boolean sparesBareDeletions;
    private @Nullable String digest;

    Coverage(Filter filter) {
        this(new Visibility.Restriction(filter, List.of()));
    }

    Coverage(Visibility.Restriction restriction) {
        wanted = new Conditions(restriction.hidden().withSince(0).withUntil(Long.MAX_VALUE));
        unless = restriction.unless().stream().map(Conditions::new).toList();
        sparesBareDeletions = restriction.sparesBareDeletions();
    }

    /** Two with the same digest cover the same documents. */
    String digest() {
        if (digest == null) {
            digest = FilterDigest.of(Stream.concat(Stream.of(wanted), unless.stream())
                            .map(Conditions::filter)
                            .toList())
                    + sparesBareDeletions;
        }
        return digest;
    }

    /** A bit for each document of a range, from its start. */
    FixedBitSet in(Segment segment, DocRange range) throws IOException {
        FixedBitSet covered = matches(wanted, segment, range);
        for (int i = 0; i < unless.size() && !covered.scanIsEmpty(); i++) {
            covered.andNot(matches(unless.get(i), segment, range));
        }
        if (sparesBareDeletions && !covered.scanIsEmpty()) {
            clearBareDeletions(covered, segment, range);
        }
        return covered;
    }

    private static void clearBareDeletions(FixedBitSet covered, Segment segment, DocRange range) throws IOException {
        FixedBitSet deletions =
                matches(new Conditions(Filter.ALL.withKinds(List.of(Kinds.DELETION, Kinds.VANISH))), segment, range);
        deletions.and(covered);
        Columns columns = new Columns(segment);
        DocIdSetIterator offsets = new BitSetIterator(deletions, 0);
        for (int offset = offsets.nextDoc(); offset != DocIdSetIterator.NO_MORE_DOCS; offset = offsets.nextDoc()) {
            if (DeletionTargets.isBare(EventJson.parse(columns.json(range.from() + offset)))) {
                covered.clear(offset);
            }
        }
    }

    private static FixedBitSet matches(Conditions conditions, Segment segment, DocRange range) throws IOException {
        FixedBitSet matches = new FixedBitSet(range.size());
        DocRange inTime = segment.during(
                        conditions.filter().since(), conditions.filter().until())
                .within(range);
        if (inTime.size() > 0) {
            matches.set(inTime.from() - range.from(), inTime.to() - range.from());
            for (TermList list : conditions.lists()) {
                matches.and(list.bits(segment.reader(), range));
                if (matches.scanIsEmpty()) {
                    break;
                }
            }
        }
        return matches;
    }
}
