package dev.millrace.indexer.store;

import static org.apache.lucene.search.DocIdSetIterator.NO_MORE_DOCS;

import dev.millrace.indexer.trust.Engagement;
import dev.millrace.indexer.trust.EngagementCounter;
import dev.millrace.indexer.trust.EventReferences;
import dev.millrace.indexer.trust.KeyHashes;
import dev.millrace.indexer.trust.OffHeapPages;
import dev.millrace.indexer.trust.TrustGraph;
import dev.millrace.indexer.trust.TrustWeights;
import dev.millrace.schemas.access.Level;
import dev.millrace.schemas.filter.Filter;
import dev.millrace.schemas.filter.Visibility;
import dev.millrace.schemas.node.ControlState;
import java.io.IOException;
import java.util.Set;
import java.util.stream.Collectors;
import org.apache.lucene.index.BinaryDocValues;
import org.apache.lucene.index.DocValues;
import org.apache.lucene.util.Bits;
import org.apache.lucene.util.BytesRef;

/** Computes one {@link Ranking}: trust first, and then engagement and trends, weighted by trust. One thread owns it. */
final class RankingBuilder {
    private final PublicEvents events;
    private final ControlState control;
    private final Runnable checkCancelled;

    RankingBuilder(IndexView view, ControlState control, long nowSeconds, Runnable checkCancelled) {
        this.control = control;
        this.checkCancelled = checkCancelled;
        events = new PublicEvents(view, control, nowSeconds, checkCancelled);
    }

    Ranking run(OffHeapPages pagePool) throws IOException {
        OffHeapPages.Lease resultLease = pagePool.lease();
        try {
            TrustWeights trust = computeTrust(pagePool, resultLease);
            Ranking ranking = new Ranking(
                    trust,
                    computeEngagement(trust, pagePool, resultLease),
                    TrendReader.read(events, trust, pagePool),
                    resultLease);
            ranking.updateBounds(events.view, checkCancelled);
            return ranking;
        } catch (IOException | RuntimeException e) {
            resultLease.close();
            throw e;
        }
    }

    private TrustWeights computeTrust(OffHeapPages pagePool, OffHeapPages.Lease resultLease) throws IOException {
        try (OffHeapPages.Lease workLease = pagePool.lease()) {
            TrustGraph graph = new TrustGraph(workLease, resultLease);
            new GraphReader(events, graph, workLease.array(), checkCancelled).read();
            Set<String> seeds = control.trustSeeds();
            Set<String> unbanned = seeds.stream()
                    .filter(seed -> control.permissions().level(seed) != Level.BANNED)
                    .collect(Collectors.toSet());
            return graph.rank(unbanned, !seeds.isEmpty(), checkCancelled);
        }
    }

    private Engagement computeEngagement(TrustWeights trust, OffHeapPages pagePool, OffHeapPages.Lease resultLease)
            throws IOException {
        try (OffHeapPages.Lease workLease = pagePool.lease()) {
            EngagementCounter counter = new EngagementCounter(trust, workLease, resultLease);
            for (Segment segment : events.view.segments()) {
                addAddressable(segment, counter);
            }
            events.forEach(Filter.ALL, (columns, doc) -> {
                EventReferences references = columns.references(doc);
                if (!references.all().isEmpty()) {
                    events.responder(references, columns.authorHash(doc))
                            .ifPresent(key -> counter.addResponse(references, key));
                }
            });
            // Private events too: their readers may search them.
            Selection all = new Selection(
                    events.view, Filter.ALL, Visibility.EVERYTHING, events.nowSeconds, QueryDeadline.unlimited());
            for (Segment segment : events.view.segments()) {
                events.forEach(
                        all, segment, (columns, doc) -> counter.addEvent(columns.idHash(doc), columns.authorHash(doc)));
            }
            return counter.result();
        }
    }

    /** Skips replaced versions: they stay in a segment until a merge, and merges differ between nodes. */
    private static void addAddressable(Segment segment, EngagementCounter counter) throws IOException {
        BinaryDocValues addresses = DocValues.getBinary(segment.reader(), DocumentLayout.ADDRESS);
        Bits live = segment.reader().getLiveDocs();
        ColumnReader columns = new ColumnReader(segment);
        for (int doc = addresses.nextDoc(); doc != NO_MORE_DOCS; doc = addresses.nextDoc()) {
            if (live == null || live.get(doc)) {
                BytesRef address = addresses.binaryValue();
                counter.addAddressable(columns.idHash(doc), KeyHashes.of(address.bytes, address.offset));
            }
        }
    }
}
