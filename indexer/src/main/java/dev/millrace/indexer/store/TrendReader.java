package dev.millrace.indexer.store;

import dev.millrace.indexer.trust.EventReferences;
import dev.millrace.indexer.trust.KindGroups;
import dev.millrace.indexer.trust.OffHeapPages;
import dev.millrace.indexer.trust.TrendCounter;
import dev.millrace.indexer.trust.TrustWeights;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.EventJson;
import dev.millrace.schemas.event.Hex;
import dev.millrace.schemas.event.Kinds;
import dev.millrace.schemas.filter.Filter;
import dev.millrace.schemas.node.Reputation;
import java.io.IOException;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.stream.Stream;

/** Finds the hashtags, notes and people that the last day's events reference most. One thread owns it. */
final class TrendReader {
    private static final long WINDOW_SECONDS = 86_400;

    /** An event with more hashtags or mentions than this is treated as spam, and counts for none of them. */
    private static final int MAX_TAGS = 10;

    private static final int MAX_HASHTAG_LENGTH = 64;
    private static final Set<Integer> RESPONSES =
            Set.of(Kinds.REPOST, Kinds.REACTION, Kinds.GENERIC_REPOST, Kinds.ZAP_RECEIPT);

    private final PublicEvents events;
    private final TrustWeights trust;
    private final TrendCounter hashtags;
    private final TrendCounter notes;
    private final TrendCounter people;

    private TrendReader(PublicEvents events, TrustWeights trust, OffHeapPages.Lease workLease) {
        this.events = events;
        this.trust = trust;
        hashtags = new TrendCounter(workLease);
        notes = new TrendCounter(workLease);
        people = new TrendCounter(workLease);
    }

    static Reputation.Trends read(PublicEvents events, TrustWeights trust, OffHeapPages pagePool) throws IOException {
        try (OffHeapPages.Lease workLease = pagePool.lease()) {
            return new TrendReader(events, trust, workLease).read(events.nowSeconds - WINDOW_SECONDS);
        }
    }

    private Reputation.Trends read(long since) throws IOException {
        List<Integer> kinds =
                Stream.concat(KindGroups.POSTS.stream(), RESPONSES.stream()).toList();
        events.forEach(Filter.ALL.withKinds(kinds).withSince(since), this::add);
        Map<String, Long> authors = new HashMap<>();
        events.forEach(
                Filter.ALL.withIds(notes.subjects()),
                (columns, doc) -> authors.put(columns.id(doc), columns.authorHash(doc)));
        return new Reputation.Trends(since, hashtags.trends(), notes.trends(authors, trust), people.trends());
    }

    private void add(ColumnReader columns, int doc) throws IOException {
        EventReferences references = columns.references(doc);
        long responder = events.responder(references, columns.authorHash(doc)).orElse(0);
        boolean isPost = KindGroups.POSTS.contains(KindAuthorSummary.kindIn(columns.summary(doc)));
        boolean approves =
                references.all().stream().anyMatch(reference -> reference.role() != EventReferences.Role.DISLIKE);
        long weight = responder != 0 && (isPost || approves) ? trust.weight(responder) : 0;
        if (weight == 0) {
            return;
        }
        references.all().forEach(reference -> notes.add(Hex.encode(reference.target()), responder, weight));
        Event event = EventJson.parse(columns.json(doc));
        // A zap receipt's own tags are not signed by the zap's sender.
        List<String> mentioned = references.zap().isPresent() ? List.of() : normalizeUnlessSpam(event.tagValues("p"));
        for (String pubkey :
                isPost || mentioned.isEmpty() ? mentioned : mentioned.subList(mentioned.size() - 1, mentioned.size())) {
            if (Hex.isKey(pubkey) && !pubkey.equals(event.pubkey())) {
                people.add(pubkey, responder, weight);
            }
        }
        for (String hashtag : isPost ? normalizeUnlessSpam(event.tagValues("t")) : List.<String>of()) {
            if (!hashtag.isBlank() && hashtag.length() <= MAX_HASHTAG_LENGTH) {
                hashtags.add(hashtag, responder, weight);
            }
        }
    }

    private static List<String> normalizeUnlessSpam(List<String> values) {
        return values.size() > MAX_TAGS
                ? List.of()
                : values.stream()
                        .map(value -> value.toLowerCase(Locale.ROOT))
                        .distinct()
                        .toList();
    }
}
