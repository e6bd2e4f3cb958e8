package dev.millrace.indexer.store;

import static java.util.Objects.requireNonNull;

import dev.millrace.indexer.text.TextMatches;
import dev.millrace.schemas.filter.Filter;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.function.IntUnaryOperator;
import org.apache.lucene.index.LeafReader;
import org.apache.lucene.search.ConjunctionUtils;
import org.apache.lucene.search.DocIdSetIterator;
import org.apache.lucene.util.Bits;
import org.jspecify.annotations.Nullable;

/**
 * Iterates over one segment's matches, newest first. Postings give the candidates, and columns verify them. For a feed,
 * an {@link AuthorScan} may give the first candidates. One thread owns it.
 */
final class SegmentCursor {
    /** A step is the unit in which {@link QueryDeadline} counts work. */
    private static final int STEPS_TO_OPEN = 200;

    private static final int SUMMARIES_PER_STEP = 16;

    /** With more documents than this to check, postings for the kinds are worth a look-up. */
    private static final int KIND_POSTINGS_THRESHOLD = 256;

    private final Selection selection;
    private final Filter filter;
    private final Segment segment;
    private final ColumnReader columns;
    private final @Nullable Bits live;
    private final int expectedHits;

    private long since;

    /** The next document to look at. */
    private int position;

    /** All documents from here on are too old, and some earlier ones may be. */
    private int end;

    private int doc = -1;
    private boolean opened;
    private @Nullable AuthorScan scan;
    private DocIdSetIterator candidates = DocIdSetIterator.empty();
    private IndexFilter.@Nullable DocumentPredicate hidden;
    private @Nullable TextMatches text;
    private @Nullable IntUnaryOperator skipFunction;

    /** Iterates over all matches. */
    SegmentCursor(Selection selection, Segment segment) throws IOException {
        this(selection, segment, selection.filter.since(), selection.filter.until(), Integer.MAX_VALUE);
    }

    /**
     * Iterates over the matches in part of the filter's time range. {@code expectedHits} is only a hint of how many will be
     * read.
     */
    SegmentCursor(Selection selection, Segment segment, long since, long until, int expectedHits) throws IOException {
        this.selection = selection;
        this.filter = selection.filter;
        this.segment = segment;
        this.expectedHits = expectedHits;
        this.since = Math.max(since, 0);
        columns = new ColumnReader(segment);
        live = segment.reader().getLiveDocs();
        position = columns.firstNotNewerThan(until);
        end = segment.times().around(this.since - 1).to();
    }

    boolean isDone() {
        return position >= end;
    }

    /** Leaves out the matches that are older than a time. */
    void stopBefore(long time) {
        if (time > since) {
            since = time;
            end = segment.times().around(time - 1).to();
        }
    }

    /** Sets a skip function, which maps a document to the first competitive document at or after it. */
    void skipBy(IntUnaryOperator next) {
        skipFunction = next;
    }

    /** Empty if the search has no text conditions, or if nothing in the segment matches. */
    Optional<TextMatches> text() throws IOException {
        open();
        return Optional.ofNullable(text);
    }

    /** Moves to the next match, and says whether there is one. */
    boolean next() throws IOException {
        while (position < end) {
            open();
            doc = scan == null ? nextCandidate() : nextInScan(scan);
            position = doc < end ? doc + 1 : end;
            selection.deadline.spend(1);
            if (doc < end && accepts()) {
                return true;
            }
        }
        return false;
    }

    int doc() {
        return doc;
    }

    ColumnReader columns() {
        return columns;
    }

    long createdAt() throws IOException {
        return columns.createdAtInRow(doc);
    }

    private int nextCandidate() throws IOException {
        position = skipFunction == null ? position : skipFunction.applyAsInt(position);
        if (position >= end) {
            return end;
        }
        return candidates.docID() == position - 1 ? candidates.nextDoc() : candidates.advance(position);
    }

    private int nextInScan(AuthorScan authorScan) throws IOException {
        int found = authorScan.next(position, end);
        selection.deadline.spend((found - position) / SUMMARIES_PER_STEP);
        if (found >= end || !authorScan.hasGivenUpAt(found)) {
            return found;
        }
        scan = null;
        position = found;
        candidates = openCandidates();
        return nextCandidate();
    }

    private boolean accepts() throws IOException {
        if ((text != null && !text.mayBeCompetitive())
                || (filter.kinds() != null && !selection.indexFilter.allowsKind(columns.summary(doc)))
                || (text != null && !text.matches())) {
            return false;
        }
        if (columns.createdAtInRow(doc) < since) {
            position = end;
            return false;
        }
        hidden = hidden == null ? selection.hidden(columns) : hidden;
        return (scan == null || requireNonNull(filter.authors()).contains(columns.author(doc)))
                && (live == null || live.get(doc))
                && !selection.view.masks(segment, doc)
                && columns.expiresAt(doc) > selection.nowSeconds
                && !hidden.accepts(doc);
    }

    private void open() throws IOException {
        if (opened) {
            return;
        }
        opened = true;
        DocRange range = new DocRange(position, end);
        int authors = filter.authors() == null ? 0 : filter.authors().size();
        if (selection.indexFilter.isFeed()
                && selection.search().equals(ResolvedSearch.NONE)
                && AuthorScan.isWorthTrying(segment, range, authors, expectedHits)) {
            scan = new AuthorScan(selection.indexFilter, columns, range, authors);
        } else {
            candidates = openCandidates();
        }
    }

    private DocIdSetIterator openCandidates() throws IOException {
        LeafReader reader = segment.reader();
        List<DocIdSetIterator> required = new ArrayList<>(2);
        long fewest = (long) end - position;
        for (TermList list : selection.lists()) {
            selection.deadline.spend(STEPS_TO_OPEN + list.whole().size());
            DocIdSetIterator documents = list.documents(reader);
            if (documents.cost() == 0) {
                return documents;
            }
            required.add(documents);
            fewest = Math.min(fewest, documents.cost());
        }
        if (!selection.search().text().isEmpty()) {
            selection.deadline.spend(STEPS_TO_OPEN);
            text = selection.preparedText().in(segment.context()).orElse(null);
            required.add(text == null ? DocIdSetIterator.empty() : text.candidates());
        } else if (filter.kinds() != null && fewest > KIND_POSTINGS_THRESHOLD) {
            DocIdSetIterator ofKinds = selection.indexFilter.kinds().documents(reader);
            if (ofKinds.cost() < reader.maxDoc() / 4) {
                required.add(ofKinds);
            }
        }
        return switch (required.size()) {
            case 0 -> DocIdSetIterator.all(reader.maxDoc());
            case 1 -> required.get(0);
            default -> ConjunctionUtils.intersectIterators(required);
        };
    }
}
