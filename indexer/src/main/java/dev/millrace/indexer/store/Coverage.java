package dev.millrace.indexer.store;

import dev.millrace.schemas.filter.Filter;
import java.io.IOException;
import java.util.List;
import java.util.stream.Stream;
import org.apache.lucene.util.FixedBitSet;
import org.jspecify.annotations.Nullable;

/**
 * The documents that match a filter, whatever its times, and none of some exceptions. Deletions and the clock play no
 * part, so the answer holds for as long as the segment does. None of the filters has a search. One thread owns it.
 */
final class Coverage {
    private final Conditions wanted;
    private final List<Conditions> unless;
    private @Nullable String digest;

    Coverage(Filter filter, List<Filter> unless) {
        wanted = new Conditions(filter.withSince(0).withUntil(Long.MAX_VALUE));
        this.unless = unless.stream().map(Conditions::new).toList();
    }

    /** Two with the same digest cover the same documents. */
    String digest() {
        if (digest == null) {
            digest = FilterDigest.of(Stream.concat(Stream.of(wanted), unless.stream())
                    .map(Conditions::filter)
                    .toList());
        }
        return digest;
    }

    /** A bit for each document of a range, from its start. */
    FixedBitSet in(Segment segment, DocRange range) throws IOException {
        FixedBitSet covered = matches(wanted, segment, range);
        for (int i = 0; i < unless.size() && !covered.scanIsEmpty(); i++) {
            covered.andNot(matches(unless.get(i), segment, range));
        }
        return covered;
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
