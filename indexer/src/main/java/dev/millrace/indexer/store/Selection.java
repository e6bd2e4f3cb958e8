package dev.millrace.indexer.store;

import dev.millrace.indexer.text.PreparedQuery;
import dev.millrace.indexer.text.SortOrder;
import dev.millrace.schemas.event.DeletionTargets;
import dev.millrace.schemas.event.EventJson;
import dev.millrace.schemas.event.Kinds;
import dev.millrace.schemas.filter.Filter;
import dev.millrace.schemas.filter.Visibility;
import dev.millrace.schemas.log.Place;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Set;
import java.util.function.Consumer;
import java.util.function.LongPredicate;
import org.jspecify.annotations.Nullable;

/** One filter, for one reader, on one view: all that decides whether an event is a match. One thread owns it. */
final class Selection {
    /** Scanning this many bytes of a buffered event is about as much work as checking a document. */
    private static final int BYTES_PER_STEP = 64;

    private static final int SEARCH_FACTOR = 16;

    private record Restriction(IndexFilter hidden, List<IndexFilter> unless, boolean sparesBareDeletions) {}

    final IndexView view;
    final Filter filter;
    final IndexFilter indexFilter;
    final long nowSeconds;
    final QueryDeadline deadline;
    private final Visibility visibility;
    private final List<Restriction> restrictions = new ArrayList<>();
    private ResolvedSearch search = ResolvedSearch.NONE;
    private List<IndexFilter> required = List.of();
    private @Nullable PreparedQuery prepared;

    /** For each partition, the last sequence to leave out; empty to leave out none. */
    private List<Long> seenSequences = List.of();

    private @Nullable List<TermList> lists;

    /** The filter's search plays no part until it is given to {@link #withSearch}. */
    Selection(IndexView view, Filter filter, Visibility visibility, long nowSeconds, QueryDeadline deadline) {
        view.shape().checkAnswers(filter);
        this.view = view;
        this.filter = filter;
        this.visibility = visibility;
        this.nowSeconds = nowSeconds;
        this.deadline = deadline;
        indexFilter = new IndexFilter(filter);
        for (Visibility.Restriction restriction : visibility.restrictions()) {
            if (isRelevant(restriction)) {
                restrictions.add(new Restriction(
                        new IndexFilter(restriction.hidden()),
                        restriction.unless().stream().map(IndexFilter::new).toList(),
                        restriction.sparesBareDeletions()));
            }
        }
    }

    /** Adds a resolved search. The filter must already include the search's time range. */
    Selection withSearch(ResolvedSearch resolved) {
        search = resolved;
        required = resolved.required().stream().map(IndexFilter::new).toList();
        resolved.excluded()
                .forEach(unwanted -> restrictions.add(new Restriction(new IndexFilter(unwanted), List.of(), false)));
        return this;
    }

    /** The visibility restrictions that may hide a match. */
    List<Visibility.Restriction> restrictions() {
        return visibility.restrictions().stream().filter(this::isRelevant).toList();
    }

    /** Narrows it to the events that came after these sequences. */
    Selection after(List<Long> sequences) {
        seenSequences = sequences;
        return this;
    }

    ResolvedSearch search() {
        return search;
    }

    /** The lists that its search adds to the filter's. A match has a term of each. */
    List<TermList> searchLists() {
        return required.isEmpty()
                ? List.of()
                : required.stream()
                        .flatMap(condition -> condition.lists().stream())
                        .toList();
    }

    /** The filter's and the search's lists whose postings give candidates. */
    List<TermList> lists() {
        if (lists == null) {
            lists = indexFilter.keyLists();
            lists.addAll(searchLists());
        }
        return lists;
    }

    /** Passes on each match that is not yet in Lucene. */
    void forEachBuffered(Consumer<BufferedChange> action) {
        view.forEachBufferedEvent(indexFilter::mayMatch, (buffered, add) -> {
            deadline.spend(1
                    + add.stored().json().length
                            / BYTES_PER_STEP
                            * (search.text().isEmpty() ? 1 : SEARCH_FACTOR));
            if (filter.matches(add.event())
                    && add.expiresAt() > nowSeconds
                    && !isSeen(add.place())
                    && visibility.shows(add.event())
                    && !view.vanishRequests().hides(add.event())
                    && (search.equals(ResolvedSearch.NONE) || search.matches(add))) {
                action.accept(buffered);
            }
        });
    }

    /** Only for a search that has text conditions. */
    PreparedQuery preparedText() throws IOException {
        if (prepared == null) {
            prepared = new PreparedQuery(
                    search.text(), view.searcher(), deadline::spend, filter.kinds(), search.order() == SortOrder.BEST);
        }
        return prepared;
    }

    /**
     * A predicate for the documents to leave out: hidden by the visibility, vanished, already seen by the reader, or
     * excluded by the search.
     */
    IndexFilter.DocumentPredicate hidden(ColumnReader columns) {
        IndexFilter.DocumentPredicate hidden =
                seenSequences.isEmpty() ? doc -> false : doc -> isSeen(columns.place(doc));
        if (!view.vanishRequests().isEmpty()) {
            hidden = either(hidden, view.vanishRequests().hidden(columns));
        }
        LongPredicate authors = search.authors().orElse(null);
        if (authors != null) {
            hidden = either(hidden, doc -> !authors.test(columns.authorHash(doc)));
        }
        for (Restriction restriction : restrictions) {
            IndexFilter.DocumentPredicate covered = restriction.hidden.predicate(columns);
            IndexFilter.DocumentPredicate excepted =
                    restriction.sparesBareDeletions ? doc -> isBareDeletion(columns, doc) : doc -> false;
            for (IndexFilter unless : restriction.unless) {
                excepted = either(excepted, unless.predicate(columns));
            }
            IndexFilter.DocumentPredicate anyException = excepted;
            hidden = either(hidden, doc -> covered.accepts(doc) && !anyException.accepts(doc));
        }
        return hidden;
    }

    private boolean isRelevant(Visibility.Restriction restriction) {
        Set<Integer> hiddenKinds = restriction.hidden().kinds();
        return hiddenKinds == null || filter.kinds() == null || !Collections.disjoint(hiddenKinds, filter.kinds());
    }

    private boolean isBareDeletion(ColumnReader columns, int doc) throws IOException {
        if (!Kinds.isDeletion(KindAuthorSummary.kindIn(columns.summary(doc)))) {
            return false;
        }
        byte[] json = columns.json(doc);
        deadline.spend(1 + json.length / BYTES_PER_STEP);
        return DeletionTargets.isBare(EventJson.parse(json));
    }

    private boolean isSeen(Place place) {
        return !seenSequences.isEmpty() && place.sequence() <= seenSequences.get(place.partition());
    }

    private static IndexFilter.DocumentPredicate either(
            IndexFilter.DocumentPredicate first, IndexFilter.DocumentPredicate second) {
        return doc -> first.accepts(doc) || second.accepts(doc);
    }
}
