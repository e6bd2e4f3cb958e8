package dev.millrace.indexer.store;

import dev.millrace.schemas.event.Hex;
import dev.millrace.schemas.filter.KeySet;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Stream;
import org.apache.lucene.index.LeafReader;
import org.apache.lucene.index.PostingsEnum;
import org.apache.lucene.index.Terms;
import org.apache.lucene.index.TermsEnum;
import org.apache.lucene.search.DocIdSetIterator;
import org.apache.lucene.util.BytesRef;
import org.apache.lucene.util.DocIdSetBuilder;
import org.apache.lucene.util.FixedBitSet;
import org.jspecify.annotations.Nullable;

/**
 * One list of a filter, as terms of which a document needs any.
 *
 * @param whole sorted, which makes looking them up one pass through a segment's dictionary
 * @param hexPrefixes beginnings of binary terms, which may end in the middle of a byte
 */
record TermList(String field, List<BytesRef> whole, List<String> hexPrefixes) {

    /** Up to this many long postings are merged as they are read. The rest are read at once, into a set. */
    static final int MAX_MERGED = 16;

    private static final int SHORT_POSTINGS = 32;

    static TermList of(String field, Stream<BytesRef> whole) {
        return new TermList(field, whole.sorted().toList(), List.of());
    }

    /** A tag's name, and its values. */
    static TermList ofTag(Map.Entry<String, Set<String>> tag) {
        return of(Documents.TAG, tag.getValue().stream().map(value -> Documents.tag(tag.getKey(), value)));
    }

    static TermList ofKeys(String field, KeySet keys) {
        return new TermList(
                field,
                keys.whole().stream()
                        .map(key -> new BytesRef(Hex.decode(key)))
                        .sorted()
                        .toList(),
                keys.prefixes());
    }

    DocIdSetIterator documents(LeafReader reader) throws IOException {
        Terms dictionary = reader.terms(field);
        if (dictionary == null) {
            return DocIdSetIterator.empty();
        }
        Gathering found = new Gathering(dictionary.iterator(), reader.maxDoc());
        visit(found.terms, found::addCurrent);
        return found.union();
    }

    /** A bit for each document of a range, from its start, set if it has any of the terms. It reads no others. */
    FixedBitSet bits(LeafReader reader, DocRange range) throws IOException {
        FixedBitSet bits = new FixedBitSet(range.size());
        TermsEnum terms = Terms.getTerms(reader, field).iterator();
        visit(terms, () -> {
            PostingsEnum docs = terms.postings(null, PostingsEnum.NONE);
            docs.advance(range.from());
            while (docs.docID() < range.to()) {
                mark(docs, Math.min(range.to(), docs.docID() + IdPage.DOCS), bits, range.from());
            }
        });
        return bits;
    }

    private static void mark(PostingsEnum docs, int end, FixedBitSet bits, int first) throws IOException {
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

    private static final class Gathering {
        final TermsEnum terms;
        private final int maxDoc;
        private final List<DocIdSetIterator> merged = new ArrayList<>();
        private @Nullable DocIdSetBuilder rest;
        private @Nullable PostingsEnum reusable;

        Gathering(TermsEnum terms, int maxDoc) {
            this.terms = terms;
            this.maxDoc = maxDoc;
        }

        void addCurrent() throws IOException {
            if (merged.isEmpty() || (merged.size() < MAX_MERGED && terms.docFreq() > SHORT_POSTINGS)) {
                merged.add(terms.postings(null, PostingsEnum.NONE));
            } else {
                rest = rest == null ? new DocIdSetBuilder(maxDoc) : rest;
                reusable = terms.postings(reusable, PostingsEnum.NONE);
                rest.add(reusable);
            }
        }

        DocIdSetIterator union() throws IOException {
            if (rest != null) {
                merged.add(rest.build().iterator());
            }
            return merged.isEmpty() ? DocIdSetIterator.empty() : merged.size() == 1 ? merged.get(0) : new Union(merged);
        }
    }

    /** The documents of any of a few iterators. With so few, looking at each beats keeping a heap. */
    private static final class Union extends DocIdSetIterator {
        private final DocIdSetIterator[] members;
        private int doc = -1;

        Union(List<DocIdSetIterator> members) {
            this.members = members.toArray(DocIdSetIterator[]::new);
        }

        @Override
        public int advance(int target) throws IOException {
            doc = NO_MORE_DOCS;
            for (DocIdSetIterator member : members) {
                doc = Math.min(doc, member.docID() < target ? member.advance(target) : member.docID());
            }
            return doc;
        }

        @Override
        public int nextDoc() throws IOException {
            return advance(doc + 1);
        }

        @Override
        public int docID() {
            return doc;
        }

        @Override
        public long cost() {
            return Arrays.stream(members).mapToLong(DocIdSetIterator::cost).sum();
        }
    }
}
