package dev.millrace.indexer.store;

import static java.util.Objects.requireNonNull;

import dev.millrace.schemas.filter.Filter;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import org.apache.lucene.search.DocIdSetIterator;
import org.apache.lucene.util.FixedBitSet;
import org.jspecify.annotations.Nullable;

/** A filter in the index's terms, made once for a query. Each list is converted only if it is needed. One thread owns it. */
final class Conditions {

    /** Whether a document meets conditions. It must be asked in rising order. */
    interface Test {
        boolean accepts(int doc) throws IOException;
    }

    private final Filter filter;
    private final int[] kinds;
    private @Nullable TermList ids;
    private @Nullable TermList authors;
    private @Nullable TermList kindTerms;
    private @Nullable List<TermList> tags;
    private @Nullable FixedBitSet authorBits;

    Conditions(Filter filter) {
        this.filter = filter;
        kinds = filter.kinds() == null
                ? new int[0]
                : filter.kinds().stream().mapToInt(Integer::intValue).sorted().toArray();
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
                ? TermList.of(Documents.KIND, Arrays.stream(kinds).mapToObj(Documents::kind))
                : kindTerms;
        return kindTerms;
    }

    List<TermList> tags() {
        if (tags == null) {
            tags = filter.tags().entrySet().stream()
                    .map(tag -> TermList.of(
                            Documents.TAG, tag.getValue().stream().map(value -> Documents.tag(tag.getKey(), value))))
                    .toList();
        }
        return tags;
    }

    boolean allowsKind(long summary) {
        return filter.kinds() == null || Arrays.binarySearch(kinds, Documents.kindIn(summary)) >= 0;
    }

    /** False for nearly all documents that are by none of the authors. */
    boolean mayAllowAuthor(long summary) {
        if (authorBits == null) {
            FixedBitSet bits = new FixedBitSet(1 << 16);
            requireNonNull(filter.authors()).values().forEach(author -> bits.set(Documents.authorBits(author)));
            authorBits = bits;
        }
        return authorBits.get(Documents.authorBitsIn(summary));
    }

    /** The whole filter as a test of single documents, for those that something else has found. */
    Test test(Columns columns) {
        List<DocIdSetIterator> tagged = new ArrayList<>();
        return doc -> {
            if (!allowsKind(columns.summary(doc))
                    || (filter.authors() != null && !filter.authors().contains(columns.author(doc)))
                    || (filter.ids() != null && !filter.ids().contains(columns.id(doc)))
                    || columns.createdAt(doc) < filter.since()
                    || columns.createdAt(doc) > filter.until()) {
                return false;
            }
            for (int i = 0; i < tags().size(); i++) {
                if (tagged.size() == i) {
                    tagged.add(tags().get(i).documents(columns.segment().reader()));
                }
                DocIdSetIterator documents = tagged.get(i);
                if ((documents.docID() < doc ? documents.advance(doc) : documents.docID()) != doc) {
                    return false;
                }
            }
            return true;
        };
    }
}
