package dev.millrace.indexer.codec;

import dev.millrace.schemas.api.Internal;
import java.io.IOException;
import org.apache.lucene.codecs.DocValuesConsumer;
import org.apache.lucene.codecs.DocValuesFormat;
import org.apache.lucene.codecs.DocValuesProducer;
import org.apache.lucene.index.SegmentReadState;
import org.apache.lucene.index.SegmentWriteState;

/**
 * Numeric and binary columns that have a value for every document, read through {@link FlatColumn}.
 *
 * <ul>
 *   <li>{@code .fcv}, each column's values, one after the other. A number takes 8 bytes, the lowest first.
 *   <li>{@code .fco}, for each column whose values differ in length: where each begins, and where the last ends
 *   <li>{@code .fcm}, for each column: its field's number, where it begins in the other two, and its width. Then -1.
 * </ul>
 */
@Internal
public final class FlatColumnsFormat extends DocValuesFormat {
    static final String VALUES = "fcv";
    static final String OFFSETS = "fco";
    static final String COLUMNS = "fcm";

    /** The width of a column whose values differ in length. */
    static final int VARIABLE = -1;

    static final int NO_MORE_FIELDS = -1;

    public FlatColumnsFormat() {
        super("Flat");
    }

    @Override
    public DocValuesConsumer fieldsConsumer(SegmentWriteState state) throws IOException {
        return FormatFiles.open(files -> new FlatColumnsWriter(state, files));
    }

    @Override
    public DocValuesProducer fieldsProducer(SegmentReadState state) throws IOException {
        return FormatFiles.open(files -> new FlatColumnsReader(state, files));
    }

    static UnsupportedOperationException sortedValuesUnsupported() {
        return new UnsupportedOperationException("a flat column holds numbers or bytes");
    }
}
