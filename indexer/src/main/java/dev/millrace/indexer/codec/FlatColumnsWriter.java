package dev.millrace.indexer.codec;

import static dev.millrace.indexer.codec.FlatColumnsFormat.VARIABLE;

import java.io.IOException;
import org.apache.lucene.codecs.DocValuesConsumer;
import org.apache.lucene.codecs.DocValuesProducer;
import org.apache.lucene.index.BinaryDocValues;
import org.apache.lucene.index.FieldInfo;
import org.apache.lucene.index.NumericDocValues;
import org.apache.lucene.index.SegmentWriteState;
import org.apache.lucene.search.DocIdSetIterator;
import org.apache.lucene.store.IndexOutput;
import org.apache.lucene.util.BytesRef;

/** Writes each column in one pass. */
final class FlatColumnsWriter extends DocValuesConsumer {
    private final FormatFiles files;
    private final int documents;
    private final IndexOutput values;
    private final IndexOutput offsets;
    private final IndexOutput columns;

    FlatColumnsWriter(SegmentWriteState state, FormatFiles files) throws IOException {
        this.files = files;
        documents = state.segmentInfo.maxDoc();
        values = files.create(state, FlatColumnsFormat.VALUES);
        offsets = files.create(state, FlatColumnsFormat.OFFSETS);
        columns = files.create(state, FlatColumnsFormat.COLUMNS);
    }

    @Override
    public void addNumericField(FieldInfo field, DocValuesProducer source) throws IOException {
        begin(field);
        NumericDocValues numbers = source.getNumeric(field);
        for (int doc = 0; doc < documents; doc++) {
            moveTo(doc, numbers, field);
            values.writeLong(numbers.longValue());
        }
        columns.writeInt(Long.BYTES);
    }

    @Override
    public void addBinaryField(FieldInfo field, DocValuesProducer source) throws IOException {
        long start = begin(field);
        BinaryDocValues binary = source.getBinary(field);
        int width = 0;
        for (int doc = 0; doc < documents; doc++) {
            moveTo(doc, binary, field);
            BytesRef value = binary.binaryValue();
            width = doc == 0 ? value.length : width;
            if (width != VARIABLE && value.length != width) {
                for (long earlier = 0; earlier <= doc; earlier++) {
                    offsets.writeLong(start + earlier * width);
                }
                width = VARIABLE;
            }
            values.writeBytes(value.bytes, value.offset, value.length);
            if (width == VARIABLE) {
                offsets.writeLong(values.getFilePointer());
            }
        }
        columns.writeInt(width);
    }

    @Override
    public void addSortedField(FieldInfo field, DocValuesProducer source) {
        throw FlatColumnsFormat.sortedValuesUnsupported();
    }

    @Override
    public void addSortedNumericField(FieldInfo field, DocValuesProducer source) {
        throw FlatColumnsFormat.sortedValuesUnsupported();
    }

    @Override
    public void addSortedSetField(FieldInfo field, DocValuesProducer source) {
        throw FlatColumnsFormat.sortedValuesUnsupported();
    }

    @Override
    public void close() throws IOException {
        try (files) {
            columns.writeInt(FlatColumnsFormat.NO_MORE_FIELDS);
            files.finish();
        }
    }

    /** Returns the file position of the column's first value. */
    private long begin(FieldInfo field) throws IOException {
        long start = values.alignFilePointer(Long.BYTES);
        columns.writeInt(field.number);
        columns.writeLong(start);
        columns.writeLong(offsets.alignFilePointer(Long.BYTES));
        return start;
    }

    private static void moveTo(int doc, DocIdSetIterator values, FieldInfo field) throws IOException {
        if (values.nextDoc() != doc) {
            throw new IllegalStateException("document " + doc + " has no value for " + field.name);
        }
    }
}
