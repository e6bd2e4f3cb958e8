package dev.millrace.indexer.store;

import dev.millrace.indexer.trust.KindGroups;
import dev.millrace.indexer.trust.References;
import dev.millrace.indexer.trust.Scratch;
import dev.millrace.indexer.trust.TrendCounter;
import dev.millrace.indexer.trust.Trust;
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

/** Finds the hashtags, notes and people that the last day's events speak of most. One thread owns it. */
final class TrendReader {
    private static final long WINDOW_SECONDS = 86_400;

    /** An event with more hashtags, or that mentions more people, is fishing for readers, and counts for none of them. */
    private static final int MOST_TAGS = 10;

    private static final int MOST_HASHTAG_LENGTH = 64;
    private static final Set<Integer> RESPONSES =
            Set.of(Kinds.REPOST, Kinds.REACTION, Kinds.GENERIC_REPOST, Kinds.ZAP_RECEIPT);

    private final CommonEvents events;
    private final Trust trust;
    private final TrendCounter hashtags;
    private final TrendCounter notes;
    private final TrendCounter people;

    private TrendReader(CommonEvents events, Trust trust, Scratch.Lease work) {
        this.events = events;
        this.trust = trust;
        hashtags = new TrendCounter(work);
        notes = new TrendCounter(work);
        people = new TrendCounter(work);
    }

    static Reputation.Trends read(CommonEvents events, Trust trust, Scratch scratch) throws IOException {
        try (Scratch.Lease work = scratch.lease()) {
            return new TrendReader(events, trust, work).read(events.nowSeconds - WINDOW_SECONDS);
        }
    }

    private Reputation.Trends read(long since) throws IOException {
        List<Integer> kinds =
                Stream.concat(KindGroups.WRITING.stream(), RESPONSES.stream()).toList();
        events.forEach(Filter.ALL.withKinds(kinds).withSince(since), this::add);
        Map<String, Long> authors = new HashMap<>();
        events.forEach(
                Filter.ALL.withIds(notes.subjects()),
                (columns, doc) -> authors.put(columns.id(doc), columns.authorHash(doc)));
        return new Reputation.Trends(since, hashtags.trends(), notes.trends(authors, trust), people.trends());
    }

    private void add(Columns columns, int doc) throws IOException {
        References references = columns.references(doc);
        long key = events.responder(references, columns.authorHash(doc)).orElse(0);
        boolean isWriting = KindGroups.WRITING.contains(Summary.kindIn(columns.summary(doc)));
        boolean approves = references.all().stream().anyMatch(reference -> reference.role() != References.Role.DISLIKE);
        long weight = key != 0 && (isWriting || approves) ? trust.weight(key) : 0;
        if (weight == 0) {
            return;
        }
        references.all().forEach(reference -> notes.add(Hex.encode(reference.target()), key, weight));
        Event event = EventJson.parse(columns.json(doc));
        // A receipt's own tags are not its sender's word.
        List<String> mentioned = references.zap().isPresent() ? List.of() : few(event.tagValues("p"));
        for (String pubkey : isWriting || mentioned.isEmpty()
                ? mentioned
                : mentioned.subList(mentioned.size() - 1, mentioned.size())) {
            if (Hex.isKey(pubkey) && !pubkey.equals(event.pubkey())) {
                people.add(pubkey, key, weight);
            }
        }
        for (String hashtag : isWriting ? few(event.tagValues("t")) : List.<String>of()) {
            if (!hashtag.isBlank() && hashtag.length() <= MOST_HASHTAG_LENGTH) {
                hashtags.add(hashtag, key, weight);
            }
        }
    }

    private static List<String> few(List<String> values) {
        return values.size() > MOST_TAGS
                ? List.of()
                : values.stream()
                        .map(value -> value.toLowerCase(Locale.ROOT))
                        .distinct()
                        .toList();
    }
}
