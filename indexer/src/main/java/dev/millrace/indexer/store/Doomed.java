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

/** Lists the events that the index hides but the log still holds: the expired and the condemned. */
final class Doomed {
    private Doomed() {}

    /** Looks only in Lucene. Recent changes get there within a second. */
    static List<Request.Erase> in(View view, long nowSeconds, int limit) throws IOException {
        Map<Cause, Query> queries = new EnumMap<>(Cause.class);
        queries.put(Cause.EXPIRED, LongPoint.newRangeQuery(Documents.EXPIRES_AT, 0, nowSeconds));
        for (Cause cause : List.of(Cause.DELETED, Cause.VANISHED)) {
            queries.put(cause, new TermQuery(new Term(Documents.CONDEMNED, cause.name())));
        }
        List<Request.Erase> erasures = new ArrayList<>();
        for (Map.Entry<Cause, Query> doomed : queries.entrySet()) {
            view.forEachWritten(doomed.getValue(), (segment, doc) -> {
                Columns columns = new Columns(segment);
                return erasures.size() < limit
                        && erasures.add(new Request.Erase(columns.id(doc), columns.author(doc), doomed.getKey()));
            });
        }
        return erasures;
    }
}
