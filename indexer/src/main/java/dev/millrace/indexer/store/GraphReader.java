package dev.millrace.indexer.store;

import static org.apache.lucene.search.DocIdSetIterator.NO_MORE_DOCS;

import dev.millrace.indexer.trust.EventReferences;
import dev.millrace.indexer.trust.KeyHashes;
import dev.millrace.indexer.trust.PagedArray;
import dev.millrace.indexer.trust.TrustGraph;
import dev.millrace.schemas.event.Kinds;
import dev.millrace.schemas.filter.Filter;
import java.io.IOException;
import java.util.List;
import org.apache.lucene.index.PostingsEnum;
import org.apache.lucene.index.Terms;
import org.apache.lucene.index.TermsEnum;
import org.apache.lucene.util.BytesRef;
import org.apache.lucene.util.StringHelper;

/**
 * Fills a {@link TrustGraph} from the index. It parses no follow or mute list: the postings of a {@code p} tag already
 * name each list that contains the key, once, at a few nanoseconds an edge. One thread owns it.
 */
final class GraphReader {
    private static final Filter LISTS = Filter.ALL.withKinds(List.of(Kinds.FOLLOWS, Kinds.MUTE_LIST));
    private static final Filter REPORTS_AND_LABELS = Filter.ALL.withKinds(List.of(Kinds.REPORT, Kinds.LABEL));
    private static final BytesRef FIRST_KEY_TAG = DocumentLayout.tag("p", DocumentLayout.NO_ID);
    private static final BytesRef KEY_TAG_PREFIX =
            new BytesRef(FIRST_KEY_TAG.bytes, 0, FIRST_KEY_TAG.length - KeyHashes.KEY_BYTES);

    private final PublicEvents events;
    private final TrustGraph graph;
    private final Runnable checkCancelled;

    /** By document, for the lists of one segment: the author's node number plus one, negated for a mute list. */
    private final PagedArray authors;

    private boolean hasLists;

    GraphReader(PublicEvents events, TrustGraph graph, PagedArray spare, Runnable checkCancelled) {
        this.events = events;
        this.graph = graph;
        this.checkCancelled = checkCancelled;
        authors = spare;
    }

    void read() throws IOException {
        events.forEach(REPORTS_AND_LABELS, this::addReportOrVote);
        Selection lists = events.select(LISTS);
        for (Segment segment : events.view.segments()) {
            hasLists = false;
            events.forEach(lists, segment, this::recordListAuthor);
            if (hasLists) {
                addLists(segment);
            }
            authors.clear();
        }
    }

    private void addReportOrVote(ColumnReader columns, int doc) throws IOException {
        for (EventReferences.Reference reference : columns.references(doc).all()) {
            int source = graph.node(columns.authorHash(doc));
            int target = graph.node(reference.hash());
            if (reference.role() == EventReferences.Role.REPORT) {
                graph.addObjection(source, target);
            } else {
                graph.addVote(
                        source,
                        target,
                        reference.role().compareTo(EventReferences.Role.VOTE_NEUTRAL),
                        columns.createdAt(doc),
                        columns.id(doc));
            }
        }
    }

    private void recordListAuthor(ColumnReader columns, int doc) throws IOException {
        int author = 1 + graph.node(columns.authorHash(doc));
        authors.setInt(doc, KindAuthorSummary.kindIn(columns.summary(doc)) == Kinds.FOLLOWS ? author : -author);
        hasLists = true;
    }

    private void addLists(Segment segment) throws IOException {
        TermsEnum tags = Terms.getTerms(segment.reader(), DocumentLayout.TAG).iterator();
        PostingsEnum docs = null;
        BytesRef tag = tags.seekCeil(KEY_TAG_PREFIX) == TermsEnum.SeekStatus.END ? null : tags.term();
        for (; tag != null && StringHelper.startsWith(tag, KEY_TAG_PREFIX); tag = tags.next()) {
            checkCancelled.run();
            if (tag.length == FIRST_KEY_TAG.length) {
                docs = tags.postings(docs, PostingsEnum.NONE);
                addEdges(docs, KeyHashes.of(tag.bytes, tag.offset + KEY_TAG_PREFIX.length));
            }
        }
    }

    private void addEdges(PostingsEnum docs, long key) throws IOException {
        int target = -1;
        for (int doc = docs.nextDoc(); doc != NO_MORE_DOCS; doc = docs.nextDoc()) {
            int author = authors.getInt(doc);
            target = target < 0 && author != 0 ? graph.node(key) : target;
            if (author > 0) {
                graph.addFollow(author - 1, target);
            } else if (author < 0) {
                graph.addObjection(-author - 1, target);
            }
        }
    }
}
