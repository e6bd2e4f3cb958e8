package dev.millrace.indexer.store;

import dev.millrace.indexer.trust.Engagement;
import dev.millrace.indexer.trust.EngagementCounter;
import dev.millrace.indexer.trust.OffHeapPages;
import dev.millrace.indexer.trust.ScoreFormulas;
import dev.millrace.indexer.trust.TrustGraph;
import dev.millrace.indexer.trust.TrustWeights;
import dev.millrace.schemas.node.Reputation;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.Collectors;

/**
 * Trust, engagement and trends, computed from the index at one moment. It is keyed by pubkeys and event ids, so it also
 * serves later views and a rebuilt index. It is reference-counted, and its memory is reused after the last release.
 * Safe on any thread.
 */
final class Ranking {
    /** Used until there is a ranking: no key has any trust, and no event any engagement. */
    static final Ranking NONE = none();

    private static final long MAX_BOUNDED_DOCUMENTS =
            Runtime.getRuntime().maxMemory() / 10 / ScoreBounds.BYTES_PER_DOCUMENT;

    final TrustWeights trust;
    final Engagement engagement;
    final Reputation.Trends trends;
    private final OffHeapPages.Lease memory;
    private final AtomicInteger referenceCount = new AtomicInteger(1);
    private final Map<Object, ScoreBounds> bounds = new ConcurrentHashMap<>();

    Ranking(TrustWeights trust, Engagement engagement, Reputation.Trends trends, OffHeapPages.Lease memory) {
        this.trust = trust;
        this.engagement = engagement;
        this.trends = trends;
        this.memory = memory;
    }

    /** False if the reference count has already reached 0. */
    boolean retain() {
        return referenceCount.getAndUpdate(count -> count == 0 ? 0 : count + 1) > 0;
    }

    void release() {
        if (referenceCount.decrementAndGet() == 0) {
            memory.close();
        }
    }

    /** Throws if there is no ranking yet. For answers that would be wrong without one. */
    Ranking orRefuse() {
        if (equals(NONE)) {
            throw Reputation.notReady();
        }
        return this;
    }

    /** Keys and ids are given by their hashes. */
    float boost(int kind, long createdAt, long author, long id) {
        return ScoreFormulas.boost(kind, createdAt, trust.rankInScores(author), engagement.engagement(id));
    }

    /**
     * Empty for a segment that is too new, or beyond the memory limit for bounds. It is then searched without skipping.
     */
    Optional<ScoreBounds> bounds(Segment segment) {
        return Optional.ofNullable(bounds.get(segment.key()));
    }

    /**
     * Computes the bounds of a view's new segments, and drops those of segments that are gone. Only one thread may call
     * it.
     */
    void updateBounds(IndexView view, Runnable checkCancelled) throws IOException {
        bounds.keySet().retainAll(view.segments().stream().map(Segment::key).collect(Collectors.toSet()));
        long documents = 0;
        for (Segment segment : view.segments()) {
            documents += segment.reader().maxDoc();
            if (documents > MAX_BOUNDED_DOCUMENTS) {
                documents -= segment.reader().maxDoc();
                bounds.remove(segment.key());
            } else if (!bounds.containsKey(segment.key())) {
                bounds.put(segment.key(), ScoreBounds.of(segment, this, checkCancelled));
            }
        }
    }

    /** Its tables are never written, so they take no pages. */
    private static Ranking none() {
        OffHeapPages.Lease lease = new OffHeapPages(Path.of("")).lease();
        TrustWeights trust = new TrustGraph(lease, lease).rank(Set.of(), true, () -> {});
        return new Ranking(
                trust,
                new EngagementCounter(trust, lease, lease).result(),
                new Reputation.Trends(0, List.of(), List.of(), List.of()),
                lease);
    }
}
