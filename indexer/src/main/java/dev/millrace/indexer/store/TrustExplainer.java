package dev.millrace.indexer.store;

import static java.util.Objects.requireNonNull;

import dev.millrace.indexer.trust.Hashes;
import dev.millrace.indexer.trust.References;
import dev.millrace.indexer.trust.Trust;
import dev.millrace.indexer.trust.TrustReport;
import dev.millrace.indexer.trust.Weights;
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
    private static final int SHOWN = 10;

    /** Votes cancel one another, so it cannot tell at once who will be shown, and keeps this many of the heaviest. */
    private static final int KEPT = 4096;

    private static final Map<Integer, String> ACTS =
            Map.of(Kinds.FOLLOWS, "follows", Kinds.MUTE_LIST, "mutes", Kinds.REPORT, "reports");
    private static final String TRUSTS = "votes for";
    private static final String DISTRUSTS = "votes against";
    private static final Set<String> SUPPORTING = Set.of("follows", TRUSTS);

    private record Speaker(String pubkey, long weight) {}

    private static final class Stance {
        final Set<String> acts = new TreeSet<>();
        long votedAt = -1;
        String voteId = "";
    }

    private final CommonEvents events;
    private final ControlState control;
    private final Trust trust;
    private final String pubkey;
    private final long key;
    private final NavigableMap<Speaker, Stance> stances =
            new TreeMap<>(Comparator.comparingLong(Speaker::weight).thenComparing(Speaker::pubkey));

    TrustExplainer(View view, ControlState control, Trust trust, long nowSeconds, String pubkey) {
        this.control = control;
        this.trust = trust;
        this.pubkey = pubkey;
        key = Hashes.of(pubkey);
        events = new CommonEvents(view.flushed(), control, nowSeconds, () -> {});
    }

    TrustReport explain() throws IOException {
        List<Integer> kinds = List.of(Kinds.FOLLOWS, Kinds.MUTE_LIST, Kinds.REPORT, Kinds.LABEL);
        events.forEach(Filter.ALL.withKinds(kinds).withTag("p", List.of(pubkey)), this::add);
        Set<String> seeds = control.trustSeeds();
        if (control.permissions().level(pubkey) == Level.BANNED) {
            return new TrustReport(
                    Reputation.Standing.NONE, TrustReport.Status.BANNED, seeds.size(), 0, 0, List.of(), List.of());
        }
        TrustReport.Status status = seeds.contains(pubkey)
                ? TrustReport.Status.SEED
                : trust.rank(key) == Trust.DISTRUSTED ? TrustReport.Status.DISTRUSTED : TrustReport.Status.ORDINARY;
        return new TrustReport(
                trust.standing(key),
                status,
                seeds.size(),
                Weights.toDouble(trust.weight(key)),
                Weights.toDouble(trust.lost(key)),
                sources(false),
                status == TrustReport.Status.SEED ? List.of() : sources(true));
    }

    private void add(Columns columns, int doc) throws IOException {
        long author = columns.authorHash(doc);
        Speaker speaker = new Speaker(columns.author(doc), Math.max(trust.weight(author), trust.share(author, true)));
        int kind = Summary.kindIn(columns.summary(doc));
        Optional<References.Role> role = columns.references(doc).all().stream()
                .filter(reference -> reference.hash() == key)
                .map(References.Reference::role)
                .findFirst();
        if (speaker.weight == 0
                || speaker.pubkey.equals(pubkey)
                || (role.isEmpty() && (kind == Kinds.REPORT || kind == Kinds.LABEL))) {
            return;
        }
        Stance stance = stances.computeIfAbsent(speaker, first -> new Stance());
        long createdAt = columns.createdAt(doc);
        if (kind != Kinds.LABEL) {
            stance.acts.add(requireNonNull(ACTS.get(kind)));
        } else if (createdAt > stance.votedAt
                || (createdAt == stance.votedAt && columns.id(doc).compareTo(stance.voteId) < 0)) {
            stance.votedAt = createdAt;
            stance.voteId = columns.id(doc);
            stance.acts.removeAll(Set.of(TRUSTS, DISTRUSTS));
            role.filter(vote -> vote != References.Role.VOTE_NEUTRAL)
                    .ifPresent(vote -> stance.acts.add(vote == References.Role.VOTE_FOR ? TRUSTS : DISTRUSTS));
        }
        if (stances.size() > KEPT) {
            stances.pollFirstEntry();
        }
    }

    private List<TrustReport.Source> sources(boolean objecting) {
        List<TrustReport.Source> sources = new ArrayList<>();
        stances.forEach((speaker, stance) -> {
            List<String> acts = stance.acts.stream()
                    .filter(act -> SUPPORTING.contains(act) != objecting)
                    .toList();
            long hash = Hashes.of(speaker.pubkey);
            long share = trust.share(hash, objecting);
            if (!acts.isEmpty() && share > 0) {
                sources.add(new TrustReport.Source(
                        speaker.pubkey, trust.standing(hash).rank(), acts, Weights.toDouble(share)));
            }
        });
        return sources.stream()
                .sorted(Comparator.comparingDouble(TrustReport.Source::weight).reversed())
                .limit(SHOWN)
                .toList();
    }
}
