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
 * Walks one segment's matches, newest first. Postings propose documents and columns check them. For a feed, an {@link
 * AuthorScan} may propose the first ones. One thread owns it.
 */
final class Cursor {
    private static final int STEPS_TO_OPEN = 200;
    private static final int SUMMARIES_PER_STEP = 16;

    /** With more documents than this to check, postings for the kinds are worth a look-up. */
    private static final int FEW_DOCUMENTS = 256;

    private final Selection selection;
    private final Filter filter;
    private final Segment segment;
    private final Columns columns;
    private final @Nullable Bits live;
    private final int wanted;

    private long since;

    /** The next document to look at. */
    private int position;

    /** All from here on are too old, and some before it may be. */
    private int end;

    private int doc = -1;
    private boolean opened;
    private @Nullable AuthorScan scan;
    private DocIdSetIterator candidates = DocIdSetIterator.empty();
    private Conditions.@Nullable Test hidden;
    private @Nullable TextMatches text;
    private @Nullable IntUnaryOperator skipping;

    /** For all of the matches. */
    Cursor(Selection selection, Segment segment) throws IOException {
        this(selection, segment, selection.filter.since(), selection.filter.until(), Integer.MAX_VALUE);
    }

    /** For the matches of a part of the filter's time. {@code wanted} is only a hint of how many will be taken. */
    Cursor(Selection selection, Segment segment, long since, long until, int wanted) throws IOException {
        this.selection = selection;
        this.filter = selection.filter;
        this.segment = segment;
        this.wanted = wanted;
        this.since = Math.max(since, 0);
        columns = new Columns(segment);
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

    /** {@code next} is given a document, and gives the first from there on that is worth a look. */
    void skipBy(IntUnaryOperator next) {
        skipping = next;
    }

    /** Empty if the search asks nothing of the text, or if nothing in the segment matches. */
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
            selection.budget.spend(1);
            if (doc < end && accepts()) {
                return true;
            }
        }
        return false;
    }

    int doc() {
        return doc;
    }

    Columns columns() {
        return columns;
    }

    long createdAt() throws IOException {
        return columns.createdAtInRow(doc);
    }

    private int nextCandidate() throws IOException {
        position = skipping == null ? position : skipping.applyAsInt(position);
        if (position >= end) {
            return end;
        }
        return candidates.docID() == position - 1 ? candidates.nextDoc() : candidates.advance(position);
    }

    private int nextInScan(AuthorScan running) throws IOException {
        int found = running.next(position, end);
        selection.budget.spend((found - position) / SUMMARIES_PER_STEP);
        if (found >= end || !running.hasGivenUpAt(found)) {
            return found;
        }
        scan = null;
        position = found;
        candidates = propose();
        return nextCandidate();
    }

    private boolean accepts() throws IOException {
        if ((text != null && !text.mayWin())
                || (filter.kinds() != null && !selection.conditions.allowsKind(columns.summary(doc)))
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
        if (selection.conditions.isFeed()
                && selection.search().equals(ResolvedSearch.NONE)
                && AuthorScan.isWorthTrying(segment, range, authors, wanted)) {
            scan = new AuthorScan(selection.conditions, columns, range, authors);
        } else {
            candidates = propose();
        }
    }

    private DocIdSetIterator propose() throws IOException {
        LeafReader reader = segment.reader();
        List<DocIdSetIterator> required = new ArrayList<>(2);
        long fewest = (long) end - position;
        for (TermList list : selection.lists()) {
            selection.budget.spend(STEPS_TO_OPEN + list.whole().size());
            DocIdSetIterator documents = list.documents(reader);
            if (documents.cost() == 0) {
                return documents;
            }
            required.add(documents);
            fewest = Math.min(fewest, documents.cost());
        }
        if (!selection.search().text().isEmpty()) {
            selection.budget.spend(STEPS_TO_OPEN);
            text = selection.preparedText().in(segment.context()).orElse(null);
            required.add(text == null ? DocIdSetIterator.empty() : text.candidates());
        } else if (filter.kinds() != null && fewest > FEW_DOCUMENTS) {
            DocIdSetIterator ofKinds = selection.conditions.kinds().documents(reader);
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
