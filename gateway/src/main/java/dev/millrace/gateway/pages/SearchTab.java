package dev.millrace.gateway.pages;

import dev.millrace.gateway.api.View;
import dev.millrace.schemas.event.Kinds;
import dev.millrace.schemas.event.Outcome;
import dev.millrace.schemas.event.Refused;
import dev.millrace.schemas.filter.Filter;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.stream.Stream;

/** The search page's tabs, each of which narrows the results to some kinds. */
enum SearchTab {
    ALL("All"),
    PEOPLE("People", Kinds.PROFILE),
    NOTES("Notes", Kinds.NOTE, Kinds.COMMENT),
    ARTICLES("Articles", Kinds.ARTICLE);

    /** For a common word, counting further would take longer than finding the best matches. */
    private static final int MAX_COUNT = 10_000;

    private final String label;

    @SuppressWarnings("ImmutableEnumChecker")
    private final List<Integer> kinds;

    SearchTab(String label, Integer... kinds) {
        this.label = label;
        this.kinds = List.of(kinds);
    }

    /** Any other name means all results. */
    static SearchTab fromName(String name) {
        return Stream.of(values())
                .filter(tab -> tab.name().equalsIgnoreCase(name))
                .findFirst()
                .orElse(ALL);
    }

    Filter filter(String query) {
        return (this == ALL ? Filter.ALL : Filter.ALL.withKinds(kinds)).withSearch(query);
    }

    String href(String query) {
        return Span.searchHref(query) + (this == ALL ? "" : "&tab=" + name().toLowerCase(Locale.ROOT));
    }

    /** Empty if the reader must sign in to read its kinds. */
    Optional<Page.Tab> toPageTab(String query, SearchTab current, View view) {
        long count;
        try {
            count = view.countUpTo(MAX_COUNT + 1, filter(query));
        } catch (Refused refused) {
            if (refused.verdict().outcome() == Outcome.AUTH_REQUIRED) {
                return Optional.empty();
            }
            throw refused;
        }
        return Optional.of(new Page.Tab(
                label,
                count > MAX_COUNT ? CountFormat.number(MAX_COUNT) + "+" : CountFormat.number(count),
                href(query),
                this == current));
    }
}
