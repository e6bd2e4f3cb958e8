package dev.millrace.indexer.text;

import dev.millrace.schemas.api.Internal;
import java.io.IOException;
import org.apache.lucene.index.LeafReader;
import org.apache.lucene.index.NumericDocValues;
import org.apache.lucene.util.SmallFloat;
import org.jspecify.annotations.Nullable;

/** Reads the norms of one segment's titles and bodies, in ascending document order. One thread owns it. */
@Internal
public final class FieldLengths {
    private final LeafReader reader;
    private @Nullable NumericDocValues titles;
    private @Nullable NumericDocValues bodies;

    public FieldLengths(LeafReader reader) {
        this.reader = reader;
    }

    /** The score of a word that occurs once in the document's body. */
    public float singleOccurrenceScore(int doc) throws IOException {
        return Relevance.singleOccurrenceScore(norm(SearchText.BODY, doc));
    }

    /** About how many tokens its body has. */
    public int bodyLength(int doc) throws IOException {
        return SmallFloat.byte4ToInt(norm(SearchText.BODY, doc));
    }

    /** The field's length, encoded as Lucene's one-byte norm. */
    byte norm(String field, int doc) throws IOException {
        NumericDocValues norms;
        if (field.equals(SearchText.BODY)) {
            norms = bodies = bodies == null ? reader.getNormValues(field) : bodies;
        } else {
            norms = titles = titles == null ? reader.getNormValues(field) : titles;
        }
        return norms.advanceExact(doc) ? (byte) norms.longValue() : 0;
    }
}
