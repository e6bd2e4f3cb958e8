package dev.millrace.indexer.store;

import dev.millrace.schemas.log.Cause;
import dev.millrace.schemas.log.Request;
import java.io.IOException;
import java.util.ArrayList;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import org.apache.lucene.document.LongPoint;
import org.apache.lucene.index.Term;
import org.apache.lucene.search.Query;
import org.apache.lucene.search.TermQuery;

/**
 * Lists the events that the index hides but the log still contains: expired events, gift wraps that their recipients
 * have deleted, and events that a request to vanish covers.
 */
final class PendingErasures {
    private PendingErasures() {}

    /** Searches only Lucene. Buffered changes get there within a second. */
    static List<Request.Erase> in(IndexView view, long nowSeconds, int limit) throws IOException {
        Map<Cause, Query> queries = new EnumMap<>(Cause.class);
        queries.put(Cause.EXPIRED, LongPoint.newRangeQuery(DocumentLayout.EXPIRES_AT, 0, nowSeconds));
        for (Cause cause : List.of(Cause.DELETED, Cause.VANISHED)) {
            queries.put(cause, new TermQuery(new Term(DocumentLayout.PENDING_ERASURE, cause.name())));
        }
        List<Request.Erase> erasures = new ArrayList<>();
        for (Map.Entry<Cause, Query> causeQuery : queries.entrySet()) {
            view.forEachFlushed(causeQuery.getValue(), collector(causeQuery.getKey(), erasures, limit));
        }
        view.vanishRequests().forEachHidden(view, collector(Cause.VANISHED, erasures, limit));
        return erasures;
    }

    private static IndexView.DocumentAction collector(Cause cause, List<Request.Erase> erasures, int limit) {
        return (columns, doc) ->
                erasures.size() < limit && erasures.add(new Request.Erase(columns.id(doc), columns.author(doc), cause));
    }
}
