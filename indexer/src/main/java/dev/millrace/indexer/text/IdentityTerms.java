package dev.millrace.indexer.text;

import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.event.Hex;
import dev.millrace.schemas.log.LogKey;
import org.apache.lucene.index.Term;
import org.apache.lucene.util.BytesRef;

/** The terms by which the index finds one event. */
@Internal
public final class IdentityTerms {
    public static final String ID = "id";
    public static final String KEY = "key";

    private IdentityTerms() {}

    public static Term id(String id) {
        return new Term(ID, new BytesRef(Hex.decode(id)));
    }

    public static Term key(LogKey key) {
        return new Term(KEY, new BytesRef(key.bytes()));
    }
}
