package dev.millrace.indexer.store;

import dev.millrace.indexer.trust.ResponseCounter;
import dev.millrace.indexer.trust.Responses;
import dev.millrace.indexer.trust.Scores;
import dev.millrace.indexer.trust.Scratch;
import dev.millrace.indexer.trust.Trust;
import dev.millrace.indexer.trust.TrustGraph;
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
 * Trust, engagement and trends, as worked out from the index at one moment. It goes by keys and ids, so it serves later
 * views too, and a rebuilt index. Its memory is used again once all who have retained it have let go. Safe on any thread.
 */
final class Ranking {
    /** What to go by before there is a ranking: nobody has any trust, and nothing any engagement. */
    static final Ranking NONE = none();

    private static final long MOST_BOUNDED_DOCUMENTS =
            Runtime.getRuntime().maxMemory() / 10 / Bounds.BYTES_PER_DOCUMENT;

    final Trust trust;
    final Responses responses;
    final Reputation.Trends trends;
    private final Scratch.Lease memory;
    private final AtomicInteger users = new AtomicInteger(1);
    private final Map<Object, Bounds> bounds = new ConcurrentHashMap<>();

    Ranking(Trust trust, Responses responses, Reputation.Trends trends, Scratch.Lease memory) {
        this.trust = trust;
        this.responses = responses;
        this.trends = trends;
        this.memory = memory;
    }

    /** False if the last user has let go. */
    boolean retain() {
        return users.getAndUpdate(count -> count == 0 ? 0 : count + 1) > 0;
    }

    void release() {
        if (users.decrementAndGet() == 0) {
            memory.close();
        }
    }

    /** For an answer that would be wrong without a ranking. */
    Ranking orRefuse() {
        if (equals(NONE)) {
            throw Reputation.notYet();
        }
        return this;
    }

    /** Keys and ids are given by their hashes. */
    float boost(int kind, long createdAt, long author, long id) {
        return Scores.boost(kind, createdAt, trust.rankInScores(author), responses.engagement(id));
    }

    /** Empty for a segment that is too new, or for which there was no room. It is then searched without skipping. */
    Optional<Bounds> bounds(Segment segment) {
        return Optional.ofNullable(bounds.get(segment.key()));
    }

    /** Works out the bounds of a view's new segments, and forgets those of the segments that it lacks. For one thread. */
    void bound(View view, Runnable proceed) throws IOException {
        bounds.keySet().retainAll(view.segments().stream().map(Segment::key).collect(Collectors.toSet()));
        long documents = 0;
        for (Segment segment : view.segments()) {
            documents += segment.reader().maxDoc();
            if (documents > MOST_BOUNDED_DOCUMENTS) {
                documents -= segment.reader().maxDoc();
                bounds.remove(segment.key());
            } else if (!bounds.containsKey(segment.key())) {
                bounds.put(segment.key(), Bounds.of(segment, this, proceed));
            }
        }
    }

    /** Its tables are never written, so they take no pages. */
    private static Ranking none() {
        Scratch.Lease lease = new Scratch(Path.of("")).lease();
        Trust trust = new TrustGraph(lease, lease).rank(Set.of(), true, () -> {});
        return new Ranking(
                trust,
                new ResponseCounter(trust, lease, lease).result(),
                new Reputation.Trends(0, List.of(), List.of(), List.of()),
                lease);
    }
}
