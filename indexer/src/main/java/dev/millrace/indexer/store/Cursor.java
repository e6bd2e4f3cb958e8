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
 * Walks one segment's matches, newest first. Postings propose documents and columns check them.
 *
 * <p>A feed of hundreds of authors is the exception. Looking each up in each segment costs more than reading the author
 * column until the limit is reached, unless they are rare. So it reads the column first, and turns to postings once it
 * has spent as much as they would have cost.
 */
final class Cursor {
    private static final int FEW_AUTHORS = 16;
    private static final int COLUMN_READS_PER_LOOKUP = 200;

    /** Summaries in memory are passed over this many times faster than a column is read. */
    private static final int SUMMARIES_PER_READ = 8;

    /** With more documents than this to check, postings for the kinds are worth a look-up. */
    private static final int FEW_DOCUMENTS = 256;

    private final Selection selection;
    private final Filter filter;
    private final Segment segment;
    private final Columns columns;
    private final @Nullable Bits live;
    private final int end;

    /** The next document to look at. */
    private int position;

    private int doc = -1;
    private @Nullable DocIdSetIterator candidates;
    private Conditions.Test hidden = any -> false;
    private @Nullable TextMatches text;
    private @Nullable IntUnaryOperator skipping;

    /** How many more authors to check by column; 0 when the candidates are the right authors' already. */
    private long columnBudget;

    Cursor(Selection selection, Segment segment, long until) {
        this.selection = selection;
        this.filter = selection.filter;
        this.segment = segment;
        columns = new Columns(segment);
        live = segment.reader().getLiveDocs();
        position = segment.start(until);
        end = segment.end(filter.since());
    }

    boolean isDone() {
        return position >= end;
    }

    /** No match still to come is newer. */
    long newestLeft() {
        return segment.newestFrom(position);
    }

    /** {@code next} is given a document, and gives the first from there on that is worth a look. */
    void skipBy(IntUnaryOperator next) {
        skipping = next;
    }

    /** Empty if the search asks nothing of the text, or if nothing in the segment matches. */
    Optional<TextMatches> text() throws IOException {
        if (candidates == null) {
            open();
        }
        return Optional.ofNullable(text);
    }

    /** Looks at up to {@code effort} documents, and says whether it stopped on a match. */
    boolean advance(int effort) throws IOException {
        DocIdSetIterator proposed = candidates == null ? open() : candidates;
        for (int left = effort; left > 0 && position < end; ) {
            int steps = 1 + (columnBudget > 0 && segment.hasSummaries() ? skipOtherAuthors(left) : 0);
            position = skipping == null ? position : skipping.applyAsInt(position);
            doc = position >= end
                    ? end
                    : proposed.docID() == position - 1 ? proposed.nextDoc() : proposed.advance(position);
            if (doc >= end) {
                position = end;
                return false;
            }
            position = doc + 1;
            left -= steps;
            selection.budget.spend(steps);
            boolean accepted = accepts();
            if (columnBudget > 0 && (columnBudget -= steps) <= 0) {
                columnBudget = 0;
                proposed = propose(true);
            }
            if (accepted) {
                return true;
            }
        }
        return false;
    }

    /** Moves to the next match, however far it is. */
    boolean next() throws IOException {
        return advance(Integer.MAX_VALUE);
    }

    int doc() {
        return doc;
    }

    Columns columns() {
        return columns;
    }

    long createdAt() throws IOException {
        return columns.createdAt(doc);
    }

    /** Returns how many reads of a column that was worth. */
    private int skipOtherAuthors(int mostReads) {
        int from = position;
        int to = (int) Math.min(end, from + (long) mostReads * SUMMARIES_PER_READ);
        position = selection.conditions.skipOtherAuthors(segment.summaries(), from, to);
        return (position - from) / SUMMARIES_PER_READ;
    }

    private boolean accepts() throws IOException {
        if (text != null && !text.mayWin()) {
            return false;
        }
        int summary = columns.summary(doc);
        if ((columnBudget > 0 && !selection.conditions.mayAllowAuthor(summary))
                || !selection.conditions.allowsKind(summary)
                || (text != null && !text.matches())) {
            return false;
        }
        long createdAt = columns.createdAt(doc);
        return createdAt >= filter.since()
                && createdAt <= filter.until()
                && (columnBudget == 0 || requireNonNull(filter.authors()).contains(columns.author(doc)))
                && (live == null || live.get(doc))
                && !selection.view.masks(segment, doc)
                && columns.expiresAt(doc) > selection.nowSeconds
                && !hidden.accepts(doc);
    }

    private DocIdSetIterator open() throws IOException {
        hidden = selection.hidden(columns);
        int authors = filter.authors() == null ? 0 : filter.authors().size();
        long lookups = (long) authors * COLUMN_READS_PER_LOOKUP;
        boolean small = segment.hasSummaries() && end - position < lookups * SUMMARIES_PER_READ;
        boolean byColumn =
                (authors > FEW_AUTHORS || small) && selection.search().equals(ResolvedSearch.NONE);
        columnBudget = byColumn ? lookups : 0;
        return propose(!byColumn);
    }

    private DocIdSetIterator propose(boolean lookUpAuthors) throws IOException {
        LeafReader reader = segment.reader();
        selection.budget.spend(COLUMN_READS_PER_LOOKUP);
        List<TermList> lists = new ArrayList<>(selection.conditions.tags());
        lists.addAll(selection.searchLists());
        if (filter.ids() != null) {
            lists.add(0, selection.idsIn(segment));
        }
        if (filter.authors() != null && lookUpAuthors) {
            lists.add(selection.conditions.authors());
        }
        List<DocIdSetIterator> required = new ArrayList<>();
        long fewest = reader.maxDoc();
        for (int i = 0; i < lists.size() && fewest > 0; i++) {
            required.add(lists.get(i).documents(reader));
            fewest = Math.min(fewest, required.get(i).cost());
        }
        if (!selection.search().text().isEmpty() && fewest > 0) {
            text = selection.preparedText().in(segment.context()).orElse(null);
            required.add(text == null ? DocIdSetIterator.empty() : text.candidates());
            fewest = Math.min(fewest, required.get(required.size() - 1).cost());
        }
        boolean kindsAtHand = text != null || (segment.hasSummaries() && columnBudget > 0);
        if (filter.kinds() != null && fewest > FEW_DOCUMENTS && !kindsAtHand) {
            DocIdSetIterator ofKinds = selection.conditions.kinds().documents(reader);
            if (ofKinds.cost() < reader.maxDoc() / 4) {
                required.add(ofKinds);
            }
        }
        candidates = fewest == 0
                ? DocIdSetIterator.empty()
                : required.isEmpty()
                        ? DocIdSetIterator.all(reader.maxDoc())
                        : required.size() == 1 ? required.get(0) : ConjunctionUtils.intersectIterators(required);
        return candidates;
    }
}
