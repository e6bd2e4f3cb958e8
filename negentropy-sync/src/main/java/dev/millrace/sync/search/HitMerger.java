package dev.millrace.sync.search;

import dev.millrace.schemas.filter.Filter;
import dev.millrace.schemas.filter.Visibility;
import dev.millrace.schemas.node.MemoryBudget;
import dev.millrace.schemas.node.Scorer;
import dev.millrace.schemas.node.Snapshot;
import dev.millrace.schemas.node.Snapshot.RankedHit;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Comparator;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;

/**
 * Merges stored hits with the peers' hits: each filter's best, up to its limit, without duplicates. One worker owns it.
 */
final class HitMerger {
    /** The store's own order. */
    private static final Comparator<RankedHit> BEST_FIRST = Comparator.comparingDouble(RankedHit::score)
            .thenComparingLong(result -> result.hit().createdAt())
            .reversed()
            .thenComparing(result -> result.hit().id());

    /** The memory for a stored hit's id, and for its entries in this class's lists and sets. */
    private static final int HIT_BYTES = 256;

    private final Snapshot snapshot;
    private final Visibility visibility;
    private final MemoryBudget.Reservation memory;
    private final Collection<HitCheck.AcceptedHit> fromPeers;
    private final Set<String> replaced = new HashSet<>();
    private final Set<String> resultIds = new HashSet<>();
    private final List<RankedHit> results = new ArrayList<>();
    private boolean more;
    private Snapshot.Remarks remarks = Snapshot.Remarks.NONE;

    HitMerger(
            Snapshot snapshot,
            Visibility visibility,
            MemoryBudget.Reservation memory,
            Collection<HitCheck.AcceptedHit> fromPeers) {
        this.snapshot = snapshot;
        this.visibility = visibility;
        this.memory = memory;
        this.fromPeers = fromPeers;
        fromPeers.forEach(accepted -> accepted.replaces().ifPresent(replaced::add));
    }

    /** Adds a filter that was sent to the peers. {@code filterIndex} is its index among those filters. */
    void add(Filter filter, int filterIndex, Scorer scorer) {
        Snapshot.RankedPage stored = snapshot.rank(filter, visibility, "");
        memory.grow((long) HIT_BYTES * stored.results().size());
        List<RankedHit> all = new ArrayList<>(stored.results());
        all.removeIf(result -> replaced.contains(result.hit().id()));
        Set<String> ids = new HashSet<>();
        all.forEach(result -> ids.add(result.hit().id()));
        for (HitCheck.AcceptedHit accepted : fromPeers) {
            Float score = accepted.scores().get(filterIndex);
            if (score != null && !ids.contains(accepted.hit().id())) {
                all.add(new RankedHit(accepted.hit(), score, scorer::snippet));
            }
        }
        all.sort(BEST_FIRST);
        if (all.size() > ids.size()) {
            all = new ArrayList<>(scorer.demote(all, result -> !(result.hit() instanceof PeerHit)));
            all.sort(BEST_FIRST);
        }
        remarks = stored.remarks();
        int limit = filter.limit().orElseThrow();
        more |= stored.next().isPresent() || all.size() > limit;
        all.stream().limit(limit).forEach(this::addResult);
    }

    /** Adds the request's other filters, which are answered from the store alone. */
    void addStored(List<Snapshot.Query> queries) {
        Snapshot.Page page = snapshot.page(queries, visibility);
        memory.grow((long) HIT_BYTES * page.hits().size());
        more |= page.more();
        page.hits().forEach(hit -> addResult(new RankedHit(hit, 0, event -> List.of())));
    }

    MergedHits finish(boolean moreAtPeers, Optional<String> partialReason) {
        return new MergedHits(results, more || moreAtPeers, partialReason, remarks);
    }

    private void addResult(RankedHit result) {
        if (resultIds.add(result.hit().id())) {
            results.add(result);
        }
    }
}
