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

/** A filter in the index's terms, made once for a query. Each list is converted only if it is needed. One thread owns it. */
final class Conditions {

    /** Whether a document meets conditions. It must be asked in rising order. */
    interface Test {
        boolean accepts(int doc) throws IOException;
    }

    private static final int MOST_ADDRESSES = 4096;
    private static final int FEW_IDS = 16;

    private final Filter filter;
    private final int[] kinds;

    private @Nullable TermList ids;
    private @Nullable TermList authors;
    private @Nullable TermList kindTerms;
    private @Nullable List<TermList> tags;
    private @Nullable FixedBitSet authorBits;
    private @Nullable FixedBitSet idBits;
    private long @Nullable [] mentions;

    Conditions(Filter filter) {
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
        ids = ids == null ? TermList.ofKeys(Documents.ID, requireNonNull(filter.ids())) : ids;
        return ids;
    }

    TermList authors() {
        authors = authors == null ? TermList.ofKeys(Documents.AUTHOR, requireNonNull(filter.authors())) : authors;
        return authors;
    }

    TermList kinds() {
        kindTerms = kindTerms == null
                ? TermList.of(Documents.KIND, requireNonNull(filter.kinds()), Documents::kind)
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

    /** The lists that propose documents: all but the kinds, which a summary answers. A match has a term of each. */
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
        return filter.kinds() == null || Arrays.binarySearch(kinds, Summary.kindIn(summary)) >= 0;
    }

    /** False for nearly all events that are by none of the authors. */
    boolean mayAllowAuthor(int summary) {
        return filter.authors() == null || authorBits().get(Summary.authorBitsIn(summary));
    }

    /** Whether it names authors, and nothing that would find its matches sooner. */
    boolean isFeed() {
        return filter.authors() != null && filter.ids() == null && filter.tags().isEmpty() && !asksForAddresses();
    }

    /** The first place in the range whose summary may be of one of the authors and is of a wanted kind, or else its end. */
    int skipMisfits(int[] summaries, int from, int to) {
        long[] bits = authorBits().getBits();
        for (int at = from; at < to; at++) {
            int summary = summaries[at];
            if (((bits[Summary.authorBitsIn(summary) >>> 6] >>> summary) & 1) != 0 && allowsKind(summary)) {
                return at;
            }
        }
        return to;
    }

    /** False for most recent events that do not match, without a look at the event. */
    boolean mayMatch(Recent recent) {
        if (mentions == null) {
            Stream<Set<String>> ids = Stream.ofNullable(filter.ids())
                    .filter(keys -> keys.prefixes().isEmpty())
                    .map(KeySet::whole);
            mentions = Stream.concat(ids, filter.tags().values().stream())
                    .mapToLong(values -> values.stream().mapToLong(Recent::bit).reduce(0, (a, b) -> a | b))
                    .toArray();
        }
        for (long anyOf : mentions) {
            if ((recent.mentions & anyOf) == 0) {
                return false;
            }
        }
        return mayAllowId(recent)
                && recent.createdAt >= filter.since()
                && recent.createdAt <= filter.until()
                && allowsKind(recent.summary)
                && mayAllowAuthor(recent.summary);
    }

    /** The whole filter as a test of single documents, for those that something else has found. */
    Test test(Columns columns) {
        List<Map.Entry<String, Set<String>>> wanted = List.copyOf(filter.tags().entrySet());
        List<DocIdSetIterator> tagged = new ArrayList<>();
        return doc -> {
            if (!allowsKind(columns.summary(doc))
                    || (filter.authors() != null && !filter.authors().contains(columns.author(doc)))
                    || (filter.ids() != null && !filter.ids().contains(columns.id(doc)))
                    || columns.createdAt(doc) < filter.since()
                    || columns.createdAt(doc) > filter.until()) {
                return false;
            }
            for (int i = 0; i < wanted.size(); i++) {
                if (tagged.size() == i) {
                    tagged.add(TaggedDocuments.in(columns.segment(), wanted.get(i)));
                }
                DocIdSetIterator documents = tagged.get(i);
                if ((documents.docID() < doc ? documents.advance(doc) : documents.docID()) != doc) {
                    return false;
                }
            }
            return true;
        };
    }

    /** Profiles, follow lists and the like. Each is found by its key, without a pass over all that its author wrote. */
    private boolean asksForAddresses() {
        KeySet keys = requireNonNull(filter.authors());
        boolean asks =
                kinds.length > 0 && keys.prefixes().isEmpty() && (long) kinds.length * keys.size() <= MOST_ADDRESSES;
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
                Documents.KEY,
                addresses,
                address -> new BytesRef(LogKey.address(address).bytes()));
    }

    /** With many ids, their {@link Recent#bit}s rule out nothing. */
    private boolean mayAllowId(Recent recent) {
        if (filter.ids() == null || filter.ids().size() <= FEW_IDS) {
            return true;
        }
        idBits = idBits == null ? firstBitsOf(filter.ids()) : idBits;
        return idBits.get(recent.idBits);
    }

    private FixedBitSet authorBits() {
        authorBits = authorBits == null ? firstBitsOf(requireNonNull(filter.authors())) : authorBits;
        return authorBits;
    }

    private static FixedBitSet firstBitsOf(KeySet keys) {
        FixedBitSet bits = new FixedBitSet(1 << 16);
        for (Collection<String> values : List.of(keys.whole(), keys.prefixes())) {
            for (String value : values) {
                bits.set(Summary.firstBits(value));
            }
        }
        return bits;
    }
}
