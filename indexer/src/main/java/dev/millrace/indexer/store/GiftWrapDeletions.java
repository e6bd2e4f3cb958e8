package dev.millrace.indexer.store;

import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.Kinds;
import dev.millrace.schemas.filter.Filter;
import dev.millrace.schemas.filter.Visibility;
import dev.millrace.schemas.log.Cause;
import dev.millrace.schemas.log.LogKey;
import dev.millrace.schemas.log.Request;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.Set;

/**
 * NIP-59: a gift wrap is signed by a throwaway key, so its recipient may delete it. The wrap and the deletion are in
 * different authors' partitions and come in either order, so the index is the first place to see both.
 */
final class GiftWrapDeletions {

    private static final int MAX_WRAPS_PER_BATCH = 256;

    /** Looks up the time of the {@link Change.Mark} with a key. Empty if there is none. */
    interface MarkLookup {
        OptionalLong timeOf(LogKey key) throws IOException;
    }

    private GiftWrapDeletions() {}

    /**
     * Finds the wraps for which these changes have brought together the wrap and its recipient's deletion. The view
     * must include the changes. For a key that has just vanished it returns only some wraps, since
     * {@link VanishRequests} hides them all.
     */
    static List<Change.Condemn> findDeleted(List<Change> changes, IndexView view, MarkLookup marks) throws IOException {
        List<Change.Condemn> pendingErasures = new ArrayList<>();
        for (Filter candidates : candidateFilters(changes)) {
            Selection selection = new Selection(
                    view.with(VanishRequests.NONE), candidates, Visibility.EVERYTHING, 0, QueryDeadline.unlimited());
            for (Match match : NewestFirstQuery.find(
                    selection, candidates.limit().orElse(Integer.MAX_VALUE), TopMatches.After.NOTHING)) {
                Event wrap = match.event();
                cause(wrap, marks)
                        .ifPresent(cause -> pendingErasures.add(
                                new Change.Condemn(new Request.Erase(wrap.id(), wrap.pubkey(), cause))));
            }
        }
        return pendingErasures;
    }

    private static List<Filter> candidateFilters(List<Change> changes) {
        List<String> ids = new ArrayList<>();
        List<String> vanished = new ArrayList<>();
        for (Change change : changes) {
            if (change instanceof Change.Add add && add.event().kind() == Kinds.GIFT_WRAP) {
                ids.add(add.event().id());
            } else if (change instanceof Change.Mark mark && mark.erased().isInAdvance()) {
                ids.add(mark.erased().id());
            } else if (change instanceof Change.Mark mark) {
                vanished.add(mark.key().author());
            }
        }
        Filter wraps = Filter.ALL.withKinds(Set.of(Kinds.GIFT_WRAP));
        List<Filter> filters = new ArrayList<>();
        if (!ids.isEmpty()) {
            filters.add(wraps.withIds(ids));
        }
        if (!vanished.isEmpty()) {
            filters.add(wraps.withTag("p", vanished).withLimit(MAX_WRAPS_PER_BATCH));
        }
        return filters;
    }

    private static Optional<Cause> cause(Event wrap, MarkLookup marks) throws IOException {
        for (String recipient : wrap.wrapRecipients()) {
            if (marks.timeOf(LogKey.event(recipient, wrap.id())).isPresent()) {
                return Optional.of(Cause.DELETED);
            }
            if (marks.timeOf(LogKey.vanish(recipient)).orElse(-1) >= wrap.createdAt()) {
                return Optional.of(Cause.VANISHED);
            }
        }
        return Optional.empty();
    }
}
