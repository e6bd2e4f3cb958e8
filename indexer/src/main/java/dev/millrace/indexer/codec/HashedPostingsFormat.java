package dev.millrace.indexer.codec;

import dev.millrace.schemas.api.Internal;
import java.io.IOException;
import org.apache.lucene.codecs.FieldsConsumer;
import org.apache.lucene.codecs.FieldsProducer;
import org.apache.lucene.codecs.PostingsFormat;
import org.apache.lucene.index.SegmentReadState;
import org.apache.lucene.index.SegmentWriteState;

/**
 * Postings for ids, keys and tags: terms that share no prefixes, are looked up whole, and have no frequencies. A miss
 * reads one cache line, and most hits two.
 *
 * <ul>
 *   <li>{@code .hpt}, each field's terms in order: a length of 2 bytes, the term, a count of 4 bytes, and then up to
 *       {@value #MAX_INLINE} documents of 4 bytes, or else where they begin in {@code .hpd}
 *   <li>{@code .hpd}, the longer lists of documents
 *   <li>{@code .hpx}, for each field: where every {@value #SAMPLE_INTERVAL}th term begins, and then its
 *       {@link TermTable}
 *   <li>{@code .hpm}, a {@link HashedField} for each field
 * </ul>
 */
@Internal
public final class HashedPostingsFormat extends PostingsFormat {
    static final String TERMS = "hpt";
    static final String DOCUMENTS = "hpd";
    static final String TABLES = "hpx";
    static final String FIELDS = "hpm";

    static final int MAX_INLINE = 16;
    static final int SAMPLE_INTERVAL = 16;

    public HashedPostingsFormat() {
        super("Hashed");
    }

    @Override
    public FieldsConsumer fieldsConsumer(SegmentWriteState state) {
        return new HashedPostingsWriter(state);
    }

    @Override
    public FieldsProducer fieldsProducer(SegmentReadState state) throws IOException {
        return FormatFiles.open(files -> new HashedPostingsReader(state, files));
    }
}
