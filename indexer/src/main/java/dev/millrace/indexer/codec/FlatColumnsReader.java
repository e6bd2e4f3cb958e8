package dev.millrace.indexer.codec;

import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.util.HashMap;
import java.util.Map;
import org.apache.lucene.codecs.DocValuesProducer;
import org.apache.lucene.index.BinaryDocValues;
import org.apache.lucene.index.FieldInfo;
import org.apache.lucene.index.NumericDocValues;
import org.apache.lucene.index.SegmentReadState;
import org.apache.lucene.index.SortedDocValues;
import org.apache.lucene.index.SortedNumericDocValues;
import org.apache.lucene.index.SortedSetDocValues;
import org.apache.lucene.store.IndexInput;

/** One segment's flat columns. Safe on any thread. */
final class FlatColumnsReader extends DocValuesProducer {
    private final FormatFiles files;
    private final Map<Integer, FlatColumn> byField = new HashMap<>();

    FlatColumnsReader(SegmentReadState state, FormatFiles files) throws IOException {
        this.files = files;
        IndexInput values = files.read(state, FlatColumnsFormat.VALUES);
        IndexInput offsets = files.read(state, FlatColumnsFormat.OFFSETS);
        IndexInput columns = files.readChecked(state, FlatColumnsFormat.COLUMNS);
        for (int field = columns.readInt(); field != FlatColumnsFormat.NO_MORE_FIELDS; field = columns.readInt()) {
            FlatColumn.Layout layout = new FlatColumn.Layout(
                    columns.readLong(), columns.readLong(), columns.readInt(), state.segmentInfo.maxDoc());
            byField.put(field, new FlatColumn(values, offsets, layout));
        }
    }

    @Override
    public NumericDocValues getNumeric(FieldInfo field) throws IOException {
        return new FlatValues.Numbers(requireNonNull(byField.get(field.number)));
    }

    @Override
    public BinaryDocValues getBinary(FieldInfo field) throws IOException {
        return new FlatValues.Bytes(requireNonNull(byField.get(field.number)));
    }

    @Override
    public SortedDocValues getSorted(FieldInfo field) {
        throw FlatColumnsFormat.sortedValuesUnsupported();
    }

    @Override
    public SortedNumericDocValues getSortedNumeric(FieldInfo field) {
        throw FlatColumnsFormat.sortedValuesUnsupported();
    }

    @Override
    public SortedSetDocValues getSortedSet(FieldInfo field) {
        throw FlatColumnsFormat.sortedValuesUnsupported();
    }

    @Override
    public void checkIntegrity() throws IOException {
        files.checkIntegrity();
    }

    @Override
    public void close() throws IOException {
        files.close();
    }
}
