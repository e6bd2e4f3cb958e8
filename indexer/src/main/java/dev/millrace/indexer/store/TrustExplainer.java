package dev.millrace.indexer.store;

import static java.util.Objects.requireNonNull;

import dev.millrace.indexer.trust.EventReferences;
import dev.millrace.indexer.trust.FixedPoint;
import dev.millrace.indexer.trust.KeyHashes;
import dev.millrace.indexer.trust.TrustReport;
import dev.millrace.indexer.trust.TrustWeights;
import dev.millrace.schemas.access.Level;
import dev.millrace.schemas.event.Kinds;
import dev.millrace.schemas.filter.Filter;
import dev.millrace.schemas.node.ControlState;
import dev.millrace.schemas.node.Reputation;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.TreeSet;

/** Finds the keys that give one key the most of its weight, and those that take the most. One thread owns it. */
final class TrustExplainer {
    private static final int MAX_SHOWN = 10;

    /**
     * Later votes cancel earlier ones, so the keys to show are known only at the end. This many of the heaviest are
     * kept.
     */
    private static final int MAX_CANDIDATES = 4096;

    private static final Map<Integer, String> ACTIONS =
            Map.of(Kinds.FOLLOWS, "follows", Kinds.MUTE_LIST, "mutes", Kinds.REPORT, "reports");
    private static final String VOTES_FOR = "votes for";
    private static final String VOTES_AGAINST = "votes against";
    private static final Set<String> SUPPORTING = Set.of("follows", VOTES_FOR);

    private record WeightedKey(String pubkey, long weight) {}

    private static final class Stance {
        final Set<String> actions = new TreeSet<>();
        long votedAt = -1;
        String voteId = "";
    }

    private final PublicEvents events;
    private final ControlState control;
    private final TrustWeights trust;
    private final String pubkey;
    private final long key;
    private final NavigableMap<WeightedKey, Stance> stances =
            new TreeMap<>(Comparator.comparingLong(WeightedKey::weight).thenComparing(WeightedKey::pubkey));

    TrustExplainer(IndexView view, ControlState control, TrustWeights trust, long nowSeconds, String pubkey) {
        this.control = control;
        this.trust = trust;
        this.pubkey = pubkey;
        key = KeyHashes.of(pubkey);
        events = new PublicEvents(view.withoutBuffer(), control, nowSeconds, () -> {});
    }

    TrustReport explain() throws IOException {
        List<Integer> kinds = List.of(Kinds.FOLLOWS, Kinds.MUTE_LIST, Kinds.REPORT, Kinds.LABEL);
        events.forEach(Filter.ALL.withKinds(kinds).withTag("p", List.of(pubkey)), this::add);
        Set<String> seeds = control.trustSeeds();
        if (control.permissions().level(pubkey) == Level.BANNED) {
            return new TrustReport(
                    Reputation.KeyRank.NONE, TrustReport.Status.BANNED, seeds.size(), 0, 0, List.of(), List.of());
        }
        TrustReport.Status status = seeds.contains(pubkey)
                ? TrustReport.Status.SEED
                : trust.rank(key) == TrustWeights.DISTRUSTED
                        ? TrustReport.Status.DISTRUSTED
                        : TrustReport.Status.ORDINARY;
        return new TrustReport(
                trust.keyRank(key),
                status,
                seeds.size(),
                FixedPoint.toDouble(trust.weight(key)),
                FixedPoint.toDouble(trust.penalty(key)),
                sources(false),
                status == TrustReport.Status.SEED ? List.of() : sources(true));
    }

    private void add(ColumnReader columns, int doc) throws IOException {
        long author = columns.authorHash(doc);
        WeightedKey source =
                new WeightedKey(columns.author(doc), Math.max(trust.weight(author), trust.share(author, true)));
        int kind = KindAuthorSummary.kindIn(columns.summary(doc));
        Optional<EventReferences.Role> role = columns.references(doc).all().stream()
                .filter(reference -> reference.hash() == key)
                .map(EventReferences.Reference::role)
                .findFirst();
        if (source.weight == 0
                || source.pubkey.equals(pubkey)
                || (role.isEmpty() && (kind == Kinds.REPORT || kind == Kinds.LABEL))) {
            return;
        }
        Stance stance = stances.computeIfAbsent(source, first -> new Stance());
        long createdAt = columns.createdAt(doc);
        if (kind != Kinds.LABEL) {
            stance.actions.add(requireNonNull(ACTIONS.get(kind)));
        } else if (createdAt > stance.votedAt
                || (createdAt == stance.votedAt && columns.id(doc).compareTo(stance.voteId) < 0)) {
            stance.votedAt = createdAt;
            stance.voteId = columns.id(doc);
            stance.actions.removeAll(Set.of(VOTES_FOR, VOTES_AGAINST));
            role.filter(vote -> vote != EventReferences.Role.VOTE_NEUTRAL)
                    .ifPresent(vote ->
                            stance.actions.add(vote == EventReferences.Role.VOTE_FOR ? VOTES_FOR : VOTES_AGAINST));
        }
        if (stances.size() > MAX_CANDIDATES) {
            stances.pollFirstEntry();
        }
    }

    private List<TrustReport.Source> sources(boolean objecting) {
        List<TrustReport.Source> sources = new ArrayList<>();
        stances.forEach((source, stance) -> {
            List<String> actions = stance.actions.stream()
                    .filter(act -> SUPPORTING.contains(act) != objecting)
                    .toList();
            long hash = KeyHashes.of(source.pubkey);
            long share = trust.share(hash, objecting);
            if (!actions.isEmpty() && share > 0) {
                sources.add(new TrustReport.Source(
                        source.pubkey, trust.keyRank(hash).rank(), actions, FixedPoint.toDouble(share)));
            }
        });
        return sources.stream()
                .sorted(Comparator.comparingDouble(TrustReport.Source::weight).reversed())
                .limit(MAX_SHOWN)
                .toList();
    }
}
