package dev.millrace.indexer.codec;

import java.io.IOException;
import org.apache.lucene.index.BinaryDocValues;
import org.apache.lucene.index.NumericDocValues;
import org.apache.lucene.search.DocIdSetIterator;
import org.apache.lucene.util.BytesRef;
import org.apache.lucene.util.BytesRefBuilder;

/**
 * Adapts a flat column to Lucene's doc values iterators, for merges and sorts. The two adapters repeat code because
 * each must extend a different Lucene class.
 */
final class FlatValues {
    private FlatValues() {}

    static final class Numbers extends NumericDocValues {
        final FlatColumn column;
        private final FlatColumn.Reader reader;
        private final DocIdSetIterator all;

        Numbers(FlatColumn column) throws IOException {
            this.column = column;
            reader = column.reader();
            all = DocIdSetIterator.all(column.documents());
        }

        @Override
        public long longValue() throws IOException {
            return reader.readLong(docID(), 0);
        }

        @Override
        public boolean advanceExact(int target) throws IOException {
            return all.advance(target) == target;
        }

        @Override
        public int docID() {
            return all.docID();
        }

        @Override
        public int nextDoc() throws IOException {
            return all.nextDoc();
        }

        @Override
        public int advance(int target) throws IOException {
            return all.advance(target);
        }

        @Override
        public long cost() {
            return all.cost();
        }
    }

    static final class Bytes extends BinaryDocValues {
        final FlatColumn column;
        private final FlatColumn.Reader reader;
        private final DocIdSetIterator all;
        private final BytesRefBuilder buffer = new BytesRefBuilder();

        Bytes(FlatColumn column) throws IOException {
            this.column = column;
            reader = column.reader();
            all = DocIdSetIterator.all(column.documents());
        }

        @Override
        public BytesRef binaryValue() throws IOException {
            return reader.read(docID(), buffer);
        }

        @Override
        public boolean advanceExact(int target) throws IOException {
            return all.advance(target) == target;
        }

        @Override
        public int docID() {
            return all.docID();
        }

        @Override
        public int nextDoc() throws IOException {
            return all.nextDoc();
        }

        @Override
        public int advance(int target) throws IOException {
            return all.advance(target);
        }

        @Override
        public long cost() {
            return all.cost();
        }
    }
}
