package dev.millrace.indexer.store;

import static org.apache.lucene.search.DocIdSetIterator.NO_MORE_DOCS;

import dev.millrace.indexer.trust.Hashes;
import dev.millrace.indexer.trust.References;
import dev.millrace.indexer.trust.ResponseCounter;
import dev.millrace.indexer.trust.Responses;
import dev.millrace.indexer.trust.Scratch;
import dev.millrace.indexer.trust.Trust;
import dev.millrace.indexer.trust.TrustGraph;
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

/** Works out one {@link Ranking}: trust first, and then engagement and trends by its weights. One thread owns it. */
final class RankingFold {
    private final CommonEvents events;
    private final ControlState control;
    private final Runnable proceed;

    RankingFold(View view, ControlState control, long nowSeconds, Runnable proceed) {
        this.control = control;
        this.proceed = proceed;
        events = new CommonEvents(view, control, nowSeconds, proceed);
    }

    Ranking run(Scratch scratch) throws IOException {
        Scratch.Lease kept = scratch.lease();
        try {
            Trust trust = trust(scratch, kept);
            Ranking ranking =
                    new Ranking(trust, responses(trust, scratch, kept), TrendReader.read(events, trust, scratch), kept);
            ranking.bound(events.view, proceed);
            return ranking;
        } catch (IOException | RuntimeException e) {
            kept.close();
            throw e;
        }
    }

    private Trust trust(Scratch scratch, Scratch.Lease kept) throws IOException {
        try (Scratch.Lease work = scratch.lease()) {
            TrustGraph graph = new TrustGraph(work, kept);
            new GraphReader(events, graph, work.array(), proceed).read();
            Set<String> seeds = control.trustSeeds();
            Set<String> unbanned = seeds.stream()
                    .filter(seed -> control.permissions().level(seed) != Level.BANNED)
                    .collect(Collectors.toSet());
            return graph.rank(unbanned, !seeds.isEmpty(), proceed);
        }
    }

    private Responses responses(Trust trust, Scratch scratch, Scratch.Lease kept) throws IOException {
        try (Scratch.Lease work = scratch.lease()) {
            ResponseCounter counter = new ResponseCounter(trust, work, kept);
            for (Segment segment : events.view.segments()) {
                addAddressable(segment, counter);
            }
            events.forEach(Filter.ALL, (columns, doc) -> {
                References references = columns.references(doc);
                if (!references.all().isEmpty()) {
                    events.responder(references, columns.authorHash(doc))
                            .ifPresent(key -> counter.addResponse(references, key));
                }
            });
            // Private events too: their readers may search them.
            Selection all = new Selection(
                    events.view, Filter.ALL, Visibility.EVERYTHING, events.nowSeconds, Budget.unlimited());
            for (Segment segment : events.view.segments()) {
                events.forEach(
                        all, segment, (columns, doc) -> counter.addEvent(columns.idHash(doc), columns.authorHash(doc)));
            }
            return counter.result();
        }
    }

    /** A replaced version stays in a segment until a merge, which no two nodes do alike, so it must not count. */
    private static void addAddressable(Segment segment, ResponseCounter counter) throws IOException {
        BinaryDocValues addresses = DocValues.getBinary(segment.reader(), Documents.ADDRESS);
        Bits live = segment.reader().getLiveDocs();
        Columns columns = new Columns(segment);
        for (int doc = addresses.nextDoc(); doc != NO_MORE_DOCS; doc = addresses.nextDoc()) {
            if (live == null || live.get(doc)) {
                BytesRef address = addresses.binaryValue();
                counter.addAddressable(columns.idHash(doc), Hashes.of(address.bytes, address.offset));
            }
        }
    }
}
