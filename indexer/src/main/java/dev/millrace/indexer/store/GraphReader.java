package dev.millrace.indexer.store;

import static org.apache.lucene.search.DocIdSetIterator.NO_MORE_DOCS;

import dev.millrace.indexer.trust.Hashes;
import dev.millrace.indexer.trust.PagedArray;
import dev.millrace.indexer.trust.References;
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
 * Fills a {@link TrustGraph} from the index. It parses no list: the postings of a {@code p} tag already name all the lists
 * that hold a key, each once, at a few nanoseconds an edge. One thread owns it.
 */
final class GraphReader {
    private static final Filter LISTS = Filter.ALL.withKinds(List.of(Kinds.FOLLOWS, Kinds.MUTE_LIST));
    private static final Filter STATEMENTS = Filter.ALL.withKinds(List.of(Kinds.REPORT, Kinds.LABEL));
    private static final BytesRef FIRST_KEY = Documents.tag("p", Documents.NO_ID);
    private static final BytesRef BEFORE_KEY = new BytesRef(FIRST_KEY.bytes, 0, FIRST_KEY.length - Hashes.KEY_BYTES);

    private final CommonEvents events;
    private final TrustGraph graph;
    private final Runnable proceed;

    /** For each list of one segment: its author's number plus one, negated for a mute list. */
    private final PagedArray authors;

    private boolean hasLists;

    GraphReader(CommonEvents events, TrustGraph graph, PagedArray spare, Runnable proceed) {
        this.events = events;
        this.graph = graph;
        this.proceed = proceed;
        authors = spare;
    }

    void read() throws IOException {
        events.forEach(STATEMENTS, this::addStatement);
        Selection lists = events.select(LISTS);
        for (Segment segment : events.view.segments()) {
            hasLists = false;
            events.forEach(lists, segment, this::noteList);
            if (hasLists) {
                addLists(segment);
            }
            authors.clear();
        }
    }

    private void addStatement(Columns columns, int doc) throws IOException {
        for (References.Reference reference : columns.references(doc).all()) {
            int source = graph.node(columns.authorHash(doc));
            int target = graph.node(reference.hash());
            if (reference.role() == References.Role.REPORT) {
                graph.object(source, target);
            } else {
                graph.vote(
                        source,
                        target,
                        reference.role().compareTo(References.Role.VOTE_NEUTRAL),
                        columns.createdAt(doc),
                        columns.id(doc));
            }
        }
    }

    private void noteList(Columns columns, int doc) throws IOException {
        int author = 1 + graph.node(columns.authorHash(doc));
        authors.setInt(doc, Summary.kindIn(columns.summary(doc)) == Kinds.FOLLOWS ? author : -author);
        hasLists = true;
    }

    private void addLists(Segment segment) throws IOException {
        TermsEnum tags = Terms.getTerms(segment.reader(), Documents.TAG).iterator();
        PostingsEnum docs = null;
        BytesRef tag = tags.seekCeil(BEFORE_KEY) == TermsEnum.SeekStatus.END ? null : tags.term();
        for (; tag != null && StringHelper.startsWith(tag, BEFORE_KEY); tag = tags.next()) {
            proceed.run();
            if (tag.length == FIRST_KEY.length) {
                docs = tags.postings(docs, PostingsEnum.NONE);
                addEdges(docs, Hashes.of(tag.bytes, tag.offset + BEFORE_KEY.length));
            }
        }
    }

    private void addEdges(PostingsEnum docs, long key) throws IOException {
        int target = -1;
        for (int doc = docs.nextDoc(); doc != NO_MORE_DOCS; doc = docs.nextDoc()) {
            int author = authors.getInt(doc);
            target = target < 0 && author != 0 ? graph.node(key) : target;
            if (author > 0) {
                graph.follow(author - 1, target);
            } else if (author < 0) {
                graph.object(-author - 1, target);
            }
        }
    }
}
