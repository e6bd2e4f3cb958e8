package dev.millrace.indexer.trust;

import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.event.Kinds;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** Classifies event kinds for ranking. */
@Internal
public final class KindGroups {
    /** Notes, chat messages, comments and voice replies. In these, a reference to an event is a reply. */
    static final Set<Integer> CONVERSATION = Set.of(Kinds.NOTE, 9, 11, 42, Kinds.COMMENT, 1244);

    /**
     * Pictures, videos, channels, polls, highlights, articles, streams, listings, wiki pages, calendar events and
     * groups.
     */
    private static final Set<Integer> PUBLICATIONS = Set.of(
            20, 21, 22, 40, 1068, 1222, 9802, Kinds.ARTICLE, 30311, 30402, 30818, 31922, 31923, 34235, 34236, 39000);

    /** Posts: the kinds that people write for others to read. */
    public static final Set<Integer> POSTS =
            Stream.concat(CONVERSATION.stream(), PUBLICATIONS.stream()).collect(Collectors.toUnmodifiableSet());

    /** Follows, deletions, reposts, reactions, awards, reports, labels, zaps, sets, and apps' data. */
    private static final Set<Integer> MACHINE_READABLE = Set.of(
            Kinds.FOLLOWS,
            Kinds.DELETION,
            Kinds.REPOST,
            Kinds.REACTION,
            8,
            Kinds.GENERIC_REPOST,
            17,
            Kinds.VANISH,
            Kinds.REPORT,
            Kinds.LABEL,
            4550,
            9321,
            Kinds.ZAP_REQUEST,
            Kinds.ZAP_RECEIPT,
            30015,
            30030,
            30063,
            30078,
            30267,
            39089,
            39092);

    private KindGroups() {}

    /** Whether it is for programs to read: a list, a label, a receipt or a job. */
    static boolean isMachineReadable(int kind) {
        return (kind >= 5000 && kind <= 7000)
                || (kind >= 10_000 && kind < 20_000)
                || (kind >= 30_000 && kind <= 30_009)
                || MACHINE_READABLE.contains(kind);
    }
}
