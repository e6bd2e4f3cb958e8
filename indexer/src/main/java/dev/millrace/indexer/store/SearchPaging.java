package dev.millrace.indexer.store;

import dev.millrace.schemas.event.Refused;
import java.util.ArrayList;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;

/**
 * Splits a ranked search into pages that neither repeat nor skip, as {@link PageCursor} describes. One thread owns it.
 */
final class SearchPaging {
    /** {@code next} is empty on the last page. */
    record Page(List<Match> matches, Optional<PageCursor> next) {
        /** A page of matches that are sorted newest first. {@code found} has one more than the limit if more exist. */
        static Page ofNewest(List<Match> found, int limit) {
            return new Page(
                    found.subList(0, Math.min(limit, found.size())),
                    found.size() > limit && limit > 0
                            ? Optional.of(new PageCursor(List.of(), TopMatches.After.of(found.get(limit - 1))))
                            : Optional.empty());
        }
    }

    private final ResultSorter sorter;
    private final Ranking ranking;
    private final boolean distinct;
    private final List<Match> page = new ArrayList<>();
    private final Set<Long> listed;
    private TopMatches.After after;
    private boolean more = true;

    SearchPaging(ResultSorter sorter, Ranking ranking, boolean distinct, PageCursor start) {
        this.sorter = sorter;
        this.ranking = ranking;
        this.distinct = distinct;
        listed = new LinkedHashSet<>(start.listed());
        after = start.after();
    }

    Page next(int limit) {
        int room = PageCursor.MAX_LISTED - listed.size();
        if (room == 0 && distinct) {
            throw Refused.invalid("a search with distinct:author has pages for only " + PageCursor.MAX_LISTED
                    + " authors; narrow it");
        }
        if (room > 0) {
            take(sorter.first(listed.size() + Math.min(limit, room) + 1, ranking), Math.min(limit, room));
            page.forEach(match -> listed.add(suffix(match)));
        }
        if (more && page.size() < limit && !distinct) {
            take(
                    sorter.inFixedOrder(listed.size() + Math.min(limit, Integer.MAX_VALUE / 2) + 1, after),
                    limit - page.size());
            after = page.isEmpty() ? after : TopMatches.After.of(page.get(page.size() - 1));
        }
        return new Page(
                page, more && limit > 0 ? Optional.of(new PageCursor(List.copyOf(listed), after)) : Optional.empty());
    }

    private void take(List<Match> found, int count) {
        List<Match> unlisted = listed.isEmpty()
                ? found
                : found.stream()
                        .filter(match -> !listed.contains(suffix(match)))
                        .toList();
        page.addAll(unlisted.subList(0, Math.min(count, unlisted.size())));
        more = unlisted.size() > count;
    }

    private long suffix(Match match) {
        return PageCursor.suffix(distinct ? UncheckedIo.get(match::author) : match.id());
    }
}
