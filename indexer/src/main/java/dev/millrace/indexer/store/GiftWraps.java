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
final class GiftWraps {

    private static final int CONDEMNED_AT_ONCE = 256;

    /** The time under a {@link Change.Mark}'s key, if there is such a mark. */
    interface Marks {
        OptionalLong at(LogKey key) throws IOException;
    }

    private GiftWraps() {}

    /**
     * The wraps that these changes, which the view includes, have brought together with a recipient's deletion. Of those
     * sent to a key that has just vanished it gives only some, since {@link Vanishings} hides them all.
     */
    static List<Change.Condemn> recalled(List<Change> changes, View view, Marks marks) throws IOException {
        List<Change.Condemn> condemned = new ArrayList<>();
        for (Filter suspects : suspects(changes)) {
            Selection selection =
                    new Selection(view.with(Vanishings.NONE), suspects, Visibility.EVERYTHING, 0, Budget.unlimited());
            for (Match match : Newest.find(selection, suspects.limit().orElse(Integer.MAX_VALUE), Top.After.NOTHING)) {
                Event wrap = match.event();
                cause(wrap, marks)
                        .ifPresent(cause ->
                                condemned.add(new Change.Condemn(new Request.Erase(wrap.id(), wrap.pubkey(), cause))));
            }
        }
        return condemned;
    }

    private static List<Filter> suspects(List<Change> changes) {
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
            filters.add(wraps.withTag("p", vanished).withLimit(CONDEMNED_AT_ONCE));
        }
        return filters;
    }

    private static Optional<Cause> cause(Event wrap, Marks marks) throws IOException {
        for (String recipient : wrap.wrapRecipients()) {
            if (marks.at(LogKey.event(recipient, wrap.id())).isPresent()) {
                return Optional.of(Cause.DELETED);
            }
            if (marks.at(LogKey.vanish(recipient)).orElse(-1) >= wrap.createdAt()) {
                return Optional.of(Cause.VANISHED);
            }
        }
        return Optional.empty();
    }
}
