package dev.millrace.indexer.text;

import dev.millrace.schemas.api.Internal;
import java.io.IOException;
import org.apache.lucene.index.LeafReader;
import org.apache.lucene.index.NumericDocValues;
import org.apache.lucene.util.SmallFloat;
import org.jspecify.annotations.Nullable;

/** Reads the lengths of one segment's titles and bodies, in rising order. One thread owns it. */
@Internal
public final class Lengths {
    private final LeafReader reader;
    private @Nullable NumericDocValues titles;
    private @Nullable NumericDocValues bodies;

    public Lengths(LeafReader reader) {
        this.reader = reader;
    }

    /** What a word scores that is once in a document's body. */
    public float scoreOfWordOnce(int doc) throws IOException {
        return Relevance.ofWordOnce(of(SearchText.BODY, doc));
    }

    /** About how many tokens its body has. */
    public int ofBody(int doc) throws IOException {
        return SmallFloat.byte4ToInt(of(SearchText.BODY, doc));
    }

    /** As Lucene keeps it. */
    byte of(String field, int doc) throws IOException {
        NumericDocValues norms;
        if (field.equals(SearchText.BODY)) {
            norms = bodies = bodies == null ? reader.getNormValues(field) : bodies;
        } else {
            norms = titles = titles == null ? reader.getNormValues(field) : titles;
        }
        return norms.advanceExact(doc) ? (byte) norms.longValue() : 0;
    }
}
