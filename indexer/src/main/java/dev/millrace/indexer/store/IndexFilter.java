package dev.millrace.indexer.store;

import static java.util.Objects.requireNonNull;

import dev.millrace.schemas.event.Address;
import dev.millrace.schemas.event.Kinds;
import dev.millrace.schemas.filter.Filter;
import dev.millrace.schemas.filter.KeySet;
import dev.millrace.schemas.log.LogKey;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Stream;
import org.apache.lucene.search.DocIdSetIterator;
import org.apache.lucene.util.BytesRef;
import org.apache.lucene.util.FixedBitSet;
import org.jspecify.annotations.Nullable;

/**
 * A filter converted to index terms, once for each query. Each list is converted only if it is needed. One thread owns
 * it.
 */
final class IndexFilter {

    /** A predicate on documents. It must be called in ascending document order. */
    interface DocumentPredicate {
        boolean accepts(int doc) throws IOException;
    }

    private static final int MAX_ADDRESSES = 4096;
    private static final int MAX_BLOOM_FILTERED_IDS = 16;

    private final Filter filter;
    private final int[] kinds;

    private @Nullable TermList ids;
    private @Nullable TermList authors;
    private @Nullable TermList kindTerms;
    private @Nullable List<TermList> tags;
    private @Nullable FixedBitSet authorBits;
    private @Nullable FixedBitSet idBits;
    private long @Nullable [] bloomMasks;

    IndexFilter(Filter filter) {
        this.filter = filter;
        kinds = new int[filter.kinds() == null ? 0 : filter.kinds().size()];
        int count = 0;
        for (int kind : filter.kinds() == null ? Set.<Integer>of() : filter.kinds()) {
            kinds[count++] = kind;
        }
        Arrays.sort(kinds);
    }

    Filter filter() {
        return filter;
    }

    TermList ids() {
        ids = ids == null ? TermList.ofKeys(DocumentLayout.ID, requireNonNull(filter.ids())) : ids;
        return ids;
    }

    TermList authors() {
        authors = authors == null ? TermList.ofKeys(DocumentLayout.AUTHOR, requireNonNull(filter.authors())) : authors;
        return authors;
    }

    TermList kinds() {
        kindTerms = kindTerms == null
                ? TermList.of(DocumentLayout.KIND, requireNonNull(filter.kinds()), DocumentLayout::kind)
                : kindTerms;
        return kindTerms;
    }

    List<TermList> tags() {
        if (tags == null) {
            tags = new ArrayList<>();
            for (Map.Entry<String, Set<String>> tag : filter.tags().entrySet()) {
                tags.add(TermList.ofTag(tag));
            }
        }
        return tags;
    }

    /**
     * The lists whose postings give candidates: all but the kinds, which are checked in the summary. A match has a term
     * of each.
     */
    List<TermList> keyLists() {
        List<TermList> lists = new ArrayList<>(tags());
        if (filter.ids() != null) {
            lists.add(0, ids());
        }
        if (filter.authors() != null) {
            lists.add(asksForAddresses() ? addresses() : authors());
        }
        return lists;
    }

    /** All of the filter's lists. */
    List<TermList> lists() {
        List<TermList> lists = keyLists();
        if (filter.kinds() != null) {
            lists.add(kinds());
        }
        return lists;
    }

    boolean allowsKind(int summary) {
        return filter.kinds() == null || Arrays.binarySearch(kinds, KindAuthorSummary.kindIn(summary)) >= 0;
    }

    /** False for nearly all events that are by none of the authors. */
    boolean mayAllowAuthor(int summary) {
        return filter.authors() == null || authorBits().get(KindAuthorSummary.authorBitsIn(summary));
    }

    /** Whether the filter names authors, and nothing more selective. */
    boolean isFeed() {
        return filter.authors() != null && filter.ids() == null && filter.tags().isEmpty() && !asksForAddresses();
    }

    /**
     * The first index in the range whose summary may be by one of the authors and has a wanted kind, or else
     * {@code to}.
     */
    int nextCandidate(int[] summaries, int from, int to) {
        long[] bits = authorBits().getBits();
        for (int at = from; at < to; at++) {
            int summary = summaries[at];
            if (((bits[KindAuthorSummary.authorBitsIn(summary) >>> 6] >>> summary) & 1) != 0 && allowsKind(summary)) {
                return at;
            }
        }
        return to;
    }

    /** False for most buffered events that do not match, without reading the event. */
    boolean mayMatch(BufferedChange buffered) {
        if (bloomMasks == null) {
            Stream<Set<String>> ids = Stream.ofNullable(filter.ids())
                    .filter(keys -> keys.prefixes().isEmpty())
                    .map(KeySet::whole);
            bloomMasks = Stream.concat(ids, filter.tags().values().stream())
                    .mapToLong(values ->
                            values.stream().mapToLong(BufferedChange::bloomBit).reduce(0, (a, b) -> a | b))
                    .toArray();
        }
        for (long anyOf : bloomMasks) {
            if ((buffered.bloomFilter & anyOf) == 0) {
                return false;
            }
        }
        return mayAllowId(buffered)
                && buffered.createdAt >= filter.since()
                && buffered.createdAt <= filter.until()
                && allowsKind(buffered.summary)
                && mayAllowAuthor(buffered.summary);
    }

    /** The whole filter as a predicate, for candidates that were found some other way. */
    DocumentPredicate predicate(ColumnReader columns) {
        List<Map.Entry<String, Set<String>>> requiredTags =
                List.copyOf(filter.tags().entrySet());
        List<DocIdSetIterator> tagged = new ArrayList<>();
        return doc -> {
            if (!allowsKind(columns.summary(doc))
                    || (filter.authors() != null && !filter.authors().contains(columns.author(doc)))
                    || (filter.ids() != null && !filter.ids().contains(columns.id(doc)))
                    || columns.createdAt(doc) < filter.since()
                    || columns.createdAt(doc) > filter.until()) {
                return false;
            }
            for (int i = 0; i < requiredTags.size(); i++) {
                if (tagged.size() == i) {
                    tagged.add(TaggedDocuments.in(columns.segment(), requiredTags.get(i)));
                }
                DocIdSetIterator documents = tagged.get(i);
                if ((documents.docID() < doc ? documents.advance(doc) : documents.docID()) != doc) {
                    return false;
                }
            }
            return true;
        };
    }

    /**
     * Whether it asks only for replaceable kinds, such as profiles and follow lists. Each is then found by its address,
     * without scanning all of its author's events.
     */
    private boolean asksForAddresses() {
        KeySet keys = requireNonNull(filter.authors());
        boolean asks =
                kinds.length > 0 && keys.prefixes().isEmpty() && (long) kinds.length * keys.size() <= MAX_ADDRESSES;
        for (int i = 0; asks && i < kinds.length; i++) {
            asks = Kinds.isReplaceable(kinds[i]);
        }
        return asks;
    }

    private TermList addresses() {
        List<Address> addresses = new ArrayList<>();
        for (String author : requireNonNull(filter.authors()).whole()) {
            for (int kind : kinds) {
                addresses.add(new Address(kind, author, ""));
            }
        }
        return TermList.of(
                DocumentLayout.KEY,
                addresses,
                address -> new BytesRef(LogKey.address(address).bytes()));
    }

    /** With many ids, their {@link BufferedChange#bloomBit}s rule out nothing. */
    private boolean mayAllowId(BufferedChange buffered) {
        if (filter.ids() == null || filter.ids().size() <= MAX_BLOOM_FILTERED_IDS) {
            return true;
        }
        idBits = idBits == null ? firstBitsOf(filter.ids()) : idBits;
        return idBits.get(buffered.idBits);
    }

    private FixedBitSet authorBits() {
        authorBits = authorBits == null ? firstBitsOf(requireNonNull(filter.authors())) : authorBits;
        return authorBits;
    }

    private static FixedBitSet firstBitsOf(KeySet keys) {
        FixedBitSet bits = new FixedBitSet(1 << 16);
        for (Collection<String> values : List.of(keys.whole(), keys.prefixes())) {
            for (String value : values) {
                bits.set(KindAuthorSummary.firstBits(value));
            }
        }
        return bits;
    }
}
