package dev.millrace.indexer.store;

import dev.millrace.indexer.text.Order;
import dev.millrace.indexer.text.PreparedQuery;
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
    /** Looking through this much of a recent event is about as much work as checking a document. */
    private static final int BYTES_PER_STEP = 64;

    private static final int SEARCH_FACTOR = 16;

    private record Restriction(Conditions hidden, List<Conditions> unless, boolean sparesBareDeletions) {}

    final View view;
    final Filter filter;
    final Conditions conditions;
    final long nowSeconds;
    final Budget budget;
    private final Visibility visibility;
    private final List<Restriction> restrictions = new ArrayList<>();
    private ResolvedSearch search = ResolvedSearch.NONE;
    private List<Conditions> required = List.of();
    private @Nullable PreparedQuery prepared;

    /** For each partition, the last sequence to leave out; empty to leave out none. */
    private List<Long> seen = List.of();

    private @Nullable List<TermList> lists;

    /** The filter's search plays no part until it is given to {@link #searching}. */
    Selection(View view, Filter filter, Visibility visibility, long nowSeconds, Budget budget) {
        view.shape().checkAnswers(filter);
        this.view = view;
        this.filter = filter;
        this.visibility = visibility;
        this.nowSeconds = nowSeconds;
        this.budget = budget;
        conditions = new Conditions(filter);
        for (Visibility.Restriction restriction : visibility.restrictions()) {
            if (bearsOn(restriction)) {
                restrictions.add(new Restriction(
                        new Conditions(restriction.hidden()),
                        restriction.unless().stream().map(Conditions::new).toList(),
                        restriction.sparesBareDeletions()));
            }
        }
    }

    /** The filter must already have the search's times. */
    Selection searching(ResolvedSearch resolved) {
        search = resolved;
        required = resolved.required().stream().map(Conditions::new).toList();
        resolved.excluded()
                .forEach(unwanted -> restrictions.add(new Restriction(new Conditions(unwanted), List.of(), false)));
        return this;
    }

    /** Those that may hide a match. */
    List<Visibility.Restriction> restrictions() {
        return visibility.restrictions().stream().filter(this::bearsOn).toList();
    }

    /** Narrows it to the events that came after these sequences. */
    Selection after(List<Long> sequences) {
        seen = sequences;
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

    /** The filter's and the search's lists that propose documents. */
    List<TermList> lists() {
        if (lists == null) {
            lists = conditions.keyLists();
            lists.addAll(searchLists());
        }
        return lists;
    }

    /** Passes on each match that is not yet in Lucene. */
    void forEachRecent(Consumer<Recent> action) {
        view.forEachRecentEvent(conditions::mayMatch, (recent, add) -> {
            budget.spend(1
                    + add.stored().json().length
                            / BYTES_PER_STEP
                            * (search.text().isEmpty() ? 1 : SEARCH_FACTOR));
            if (filter.matches(add.event())
                    && add.expiresAt() > nowSeconds
                    && !isSeen(add.place())
                    && visibility.shows(add.event())
                    && !view.vanishings().hides(add.event())
                    && (search.equals(ResolvedSearch.NONE) || search.matches(add))) {
                action.accept(recent);
            }
        });
    }

    /** For a search that asks something of the text. */
    PreparedQuery preparedText() throws IOException {
        if (prepared == null) {
            prepared = new PreparedQuery(
                    search.text(), view.searcher(), budget::spend, filter.kinds(), search.order() == Order.BEST);
        }
        return prepared;
    }

    /** Accepts what the visibility rule hides, what has vanished, what the reader has seen, and what the search rules out. */
    Conditions.Test hidden(Columns columns) {
        Conditions.Test hidden = seen.isEmpty() ? doc -> false : doc -> isSeen(columns.place(doc));
        if (!view.vanishings().isEmpty()) {
            hidden = either(hidden, view.vanishings().hidden(columns));
        }
        LongPredicate authors = search.authors().orElse(null);
        if (authors != null) {
            hidden = either(hidden, doc -> !authors.test(columns.authorHash(doc)));
        }
        for (Restriction restriction : restrictions) {
            Conditions.Test covered = restriction.hidden.test(columns);
            Conditions.Test excepted =
                    restriction.sparesBareDeletions ? doc -> isBareDeletion(columns, doc) : doc -> false;
            for (Conditions unless : restriction.unless) {
                excepted = either(excepted, unless.test(columns));
            }
            Conditions.Test anyException = excepted;
            hidden = either(hidden, doc -> covered.accepts(doc) && !anyException.accepts(doc));
        }
        return hidden;
    }

    private boolean bearsOn(Visibility.Restriction restriction) {
        Set<Integer> hiddenKinds = restriction.hidden().kinds();
        return hiddenKinds == null || filter.kinds() == null || !Collections.disjoint(hiddenKinds, filter.kinds());
    }

    private boolean isBareDeletion(Columns columns, int doc) throws IOException {
        if (!Kinds.isDeletion(Summary.kindIn(columns.summary(doc)))) {
            return false;
        }
        byte[] json = columns.json(doc);
        budget.spend(1 + json.length / BYTES_PER_STEP);
        return DeletionTargets.isBare(EventJson.parse(json));
    }

    private boolean isSeen(Place place) {
        return !seen.isEmpty() && place.sequence() <= seen.get(place.partition());
    }

    private static Conditions.Test either(Conditions.Test first, Conditions.Test second) {
        return doc -> first.accepts(doc) || second.accepts(doc);
    }
}
