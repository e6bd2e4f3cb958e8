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

/** Makes one answer of stored hits and the peers' hits: each filter's best within its limit, and no event twice. One worker owns it. */
final class Merge {
    /** The store's own order. */
    private static final Comparator<RankedHit> BEST_FIRST = Comparator.comparingDouble(RankedHit::score)
            .thenComparingLong(result -> result.hit().createdAt())
            .reversed()
            .thenComparing(result -> result.hit().id());

    /** A stored hit's id, and its places in the lists and sets here. */
    private static final int HIT_BYTES = 256;

    private final Snapshot snapshot;
    private final Visibility visibility;
    private final MemoryBudget.Reservation memory;
    private final Collection<HitCheck.Passed> fromPeers;
    private final Set<String> replaced = new HashSet<>();
    private final Set<String> given = new HashSet<>();
    private final List<RankedHit> results = new ArrayList<>();
    private boolean more;
    private Snapshot.Remarks remarks = Snapshot.Remarks.NONE;

    Merge(
            Snapshot snapshot,
            Visibility visibility,
            MemoryBudget.Reservation memory,
            Collection<HitCheck.Passed> fromPeers) {
        this.snapshot = snapshot;
        this.visibility = visibility;
        this.memory = memory;
        this.fromPeers = fromPeers;
        fromPeers.forEach(passed -> passed.replaces().ifPresent(replaced::add));
    }

    /** For a filter that the peers were asked. {@code place} is its place among those. */
    void add(Filter filter, int place, Scorer scorer) {
        Snapshot.RankedPage stored = snapshot.rank(filter, visibility, "");
        memory.grow((long) HIT_BYTES * stored.results().size());
        List<RankedHit> all = new ArrayList<>(stored.results());
        all.removeIf(result -> replaced.contains(result.hit().id()));
        Set<String> ids = new HashSet<>();
        all.forEach(result -> ids.add(result.hit().id()));
        for (HitCheck.Passed passed : fromPeers) {
            Float score = passed.scores().get(place);
            if (score != null && !ids.contains(passed.hit().id())) {
                all.add(new RankedHit(passed.hit(), score, scorer::snippet));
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
        all.stream().limit(limit).forEach(this::give);
    }

    /** For the rest of a request's filters. */
    void addStored(List<Snapshot.Query> queries) {
        Snapshot.Page page = snapshot.page(queries, visibility);
        memory.grow((long) HIT_BYTES * page.hits().size());
        more |= page.more();
        page.hits().forEach(hit -> give(new RankedHit(hit, 0, event -> List.of())));
    }

    Merged finish(boolean moreAtPeers, Optional<String> whyPartial) {
        return new Merged(results, more || moreAtPeers, whyPartial, remarks);
    }

    private void give(RankedHit result) {
        if (given.add(result.hit().id())) {
            results.add(result);
        }
    }
}
