package dev.millrace.indexer.store;

import dev.millrace.schemas.event.Hex;
import dev.millrace.schemas.filter.KeySet;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Function;
import org.apache.lucene.index.LeafReader;
import org.apache.lucene.index.PostingsEnum;
import org.apache.lucene.index.Terms;
import org.apache.lucene.index.TermsEnum;
import org.apache.lucene.search.DocIdSetIterator;
import org.apache.lucene.util.BytesRef;
import org.apache.lucene.util.DocIdSetBuilder;
import org.apache.lucene.util.FixedBitSet;

/**
 * One list of a filter, as terms. A document matches if it has any of them.
 *
 * @param hexPrefixes prefixes of binary terms, which may end in the middle of a byte
 */
record TermList(String field, List<BytesRef> whole, List<String> hexPrefixes) {

    /** Up to this many whole terms, postings are merged lazily. Any other list is read eagerly, into a set. */
    static final int MAX_MERGED = 4096;

    static <T> TermList of(String field, Collection<T> values, Function<T, BytesRef> term) {
        return new TermList(field, terms(values, term), List.of());
    }

    /** A tag's name, and its values. */
    static TermList ofTag(Map.Entry<String, Set<String>> tag) {
        return of(DocumentLayout.TAG, tag.getValue(), value -> DocumentLayout.tag(tag.getKey(), value));
    }

    static TermList ofKeys(String field, KeySet keys) {
        return new TermList(field, terms(keys.whole(), key -> new BytesRef(Hex.decode(key))), keys.prefixes());
    }

    DocIdSetIterator documents(LeafReader reader) throws IOException {
        Terms dictionary = reader.terms(field);
        if (dictionary == null) {
            return DocIdSetIterator.empty();
        }
        TermsEnum terms = dictionary.iterator();
        if (whole.size() <= MAX_MERGED && hexPrefixes.isEmpty()) {
            List<DocIdSetIterator> found = new ArrayList<>();
            visit(terms, () -> found.add(terms.postings(null, PostingsEnum.NONE)));
            return UnionIterator.of(found);
        }
        DocIdSetBuilder set = new DocIdSetBuilder(reader.maxDoc());
        visit(terms, () -> set.add(terms.postings(null, PostingsEnum.NONE)));
        return set.build().iterator();
    }

    /**
     * The matches in a range, as a bit set that begins at the range's start. It reads no postings outside the range.
     */
    FixedBitSet bits(LeafReader reader, DocRange range) throws IOException {
        FixedBitSet bits = new FixedBitSet(range.size());
        TermsEnum terms = Terms.getTerms(reader, field).iterator();
        visit(terms, () -> {
            PostingsEnum docs = terms.postings(null, PostingsEnum.NONE);
            docs.advance(range.from());
            while (docs.docID() < range.to()) {
                setBits(docs, Math.min(range.to(), docs.docID() + IdPage.DOCS), bits, range.from());
            }
        });
        return bits;
    }

    /** Not a stream, which for the usual one or two values costs more than looking them up. */
    private static <T> List<BytesRef> terms(Collection<T> values, Function<T, BytesRef> term) {
        List<BytesRef> terms = new ArrayList<>(values.size());
        for (T value : values) {
            terms.add(term.apply(value));
        }
        return terms;
    }

    private static void setBits(PostingsEnum docs, int end, FixedBitSet bits, int first) throws IOException {
        for (int doc = docs.docID(); doc < end; doc = docs.nextDoc()) {
            bits.set(doc - first);
        }
    }

    private interface TermAction {
        void run() throws IOException;
    }

    /** Moves to each of the terms that a dictionary has. */
    private void visit(TermsEnum terms, TermAction action) throws IOException {
        for (BytesRef term : whole) {
            if (terms.seekExact(term)) {
                action.run();
            }
        }

        for (String prefix : hexPrefixes) {
            BytesRef lowest = new BytesRef(Hex.decode(prefix.length() % 2 == 0 ? prefix : prefix + "0"));
            BytesRef term = terms.seekCeil(lowest) == TermsEnum.SeekStatus.END ? null : terms.term();
            for (;
                    term != null
                            && Hex.encode(term.bytes, term.offset, term.length).startsWith(prefix);
                    term = terms.next()) {
                action.run();
            }
        }
    }
}
