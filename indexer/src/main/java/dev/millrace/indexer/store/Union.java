package dev.millrace.indexer.store;

import java.io.IOException;
import java.util.List;
import org.apache.lucene.search.DocIdSetIterator;
import org.apache.lucene.util.PriorityQueue;

/** The documents of any of several iterators, which it reads no further than it must. */
final class Union extends DocIdSetIterator {
    private final PriorityQueue<DocIdSetIterator> members;
    private long cost;

    private Union(List<DocIdSetIterator> unread) {
        members = new PriorityQueue<>(unread.size()) {
            @Override
            protected boolean lessThan(DocIdSetIterator a, DocIdSetIterator b) {
                return a.docID() < b.docID();
            }
        };
        for (DocIdSetIterator member : unread) {
            members.add(member);
            cost += member.cost();
        }
    }

    static DocIdSetIterator of(List<DocIdSetIterator> unread) {
        return switch (unread.size()) {
            case 0 -> DocIdSetIterator.empty();
            case 1 -> unread.get(0);
            default -> new Union(unread);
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
