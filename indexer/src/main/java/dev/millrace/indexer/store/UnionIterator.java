package dev.millrace.indexer.store;

import java.io.IOException;
import java.util.List;
import org.apache.lucene.search.DocIdSetIterator;
import org.apache.lucene.util.PriorityQueue;

/** The union of several iterators, which it advances only as far as it must. */
final class UnionIterator extends DocIdSetIterator {
    private final PriorityQueue<DocIdSetIterator> members;
    private long cost;

    private UnionIterator(List<DocIdSetIterator> iterators) {
        members = new PriorityQueue<>(iterators.size()) {
            @Override
            protected boolean lessThan(DocIdSetIterator a, DocIdSetIterator b) {
                return a.docID() < b.docID();
            }
        };
        for (DocIdSetIterator member : iterators) {
            members.add(member);
            cost += member.cost();
        }
    }

    static DocIdSetIterator of(List<DocIdSetIterator> iterators) {
        return switch (iterators.size()) {
            case 0 -> DocIdSetIterator.empty();
            case 1 -> iterators.get(0);
            default -> new UnionIterator(iterators);
        };
    }

    @Override
    public int advance(int target) throws IOException {
        for (DocIdSetIterator first = members.top(); first.docID() < target; first = members.updateTop()) {
            first.advance(target);
        }
        return docID();
    }

    @Override
    public int nextDoc() throws IOException {
        return advance(docID() + 1);
    }

    @Override
    public int docID() {
        return members.top().docID();
    }

    @Override
    public long cost() {
        return cost;
    }
}
