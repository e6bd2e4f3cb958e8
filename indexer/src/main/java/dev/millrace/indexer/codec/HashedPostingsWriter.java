package dev.millrace.indexer.codec;

import static dev.millrace.indexer.codec.HashedPostingsFormat.MAX_INLINE;
import static dev.millrace.indexer.codec.HashedPostingsFormat.SAMPLE_INTERVAL;
import static org.apache.lucene.search.DocIdSetIterator.NO_MORE_DOCS;

import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import org.apache.lucene.codecs.FieldsConsumer;
import org.apache.lucene.codecs.NormsProducer;
import org.apache.lucene.index.Fields;
import org.apache.lucene.index.PostingsEnum;
import org.apache.lucene.index.SegmentReadState;
import org.apache.lucene.index.SegmentWriteState;
import org.apache.lucene.index.Terms;
import org.apache.lucene.index.TermsEnum;
import org.apache.lucene.store.IOContext;
import org.apache.lucene.store.IndexOutput;
import org.apache.lucene.util.BytesRef;
import org.apache.lucene.util.FixedBitSet;

/** Writes the terms in order, and then reads them back to build their hash tables. */
final class HashedPostingsWriter extends FieldsConsumer {
    private final SegmentWriteState state;
    private final FormatFiles files = new FormatFiles();
    private final int[] firstDocuments = new int[MAX_INLINE];

    HashedPostingsWriter(SegmentWriteState state) {
        this.state = state;
    }

    @Override
    public void write(Fields fields, NormsProducer norms) throws IOException {
        IndexOutput terms = files.create(state, HashedPostingsFormat.TERMS);
        IndexOutput documents = files.create(state, HashedPostingsFormat.DOCUMENTS);
        List<HashedField> written = new ArrayList<>();
        for (String name : fields) {
            Terms source = fields.terms(name);
            if (source != null) {
                written.add(writeField(name, source.iterator(), terms, documents));
            }
        }
        files.finish();
        writeTables(written.stream().filter(field -> field.terms() > 0).toList());
        files.finish();
    }

    @Override
    public void close() throws IOException {
        files.close();
    }

    private HashedField writeField(String name, TermsEnum source, IndexOutput terms, IndexOutput documents)
            throws IOException {
        FixedBitSet seen = new FixedBitSet(state.segmentInfo.maxDoc());
        long start = terms.getFilePointer();
        int termCount = 0;
        long postings = 0;
        PostingsEnum docs = null;
        for (BytesRef term = source.next(); term != null; term = source.next()) {
            docs = source.postings(docs, PostingsEnum.NONE);
            long listStart = documents.getFilePointer();
            int count = collect(docs, seen, documents);
            if (count > 0) { // In a merge, all of a term's documents may have been deleted.
                writeEntry(term, count, listStart, terms);
                termCount++;
                postings += count;
            }
        }
        return new HashedField(name, termCount, seen.cardinality(), postings, start, terms.getFilePointer());
    }

    /** A short list stays in {@link #firstDocuments}, and a long one is written whole. Returns its length. */
    private int collect(PostingsEnum docs, FixedBitSet seen, IndexOutput documents) throws IOException {
        int count = 0;
        for (int doc = docs.nextDoc(); doc != NO_MORE_DOCS; doc = docs.nextDoc(), count++) {
            seen.set(doc);
            if (count == MAX_INLINE) {
                writeFirstDocuments(count, documents);
            }
            if (count < MAX_INLINE) {
                firstDocuments[count] = doc;
            } else {
                documents.writeInt(doc);
            }
        }
        return count;
    }

    private void writeEntry(BytesRef term, int count, long listStart, IndexOutput terms) throws IOException {
        terms.writeShort((short) term.length);
        terms.writeBytes(term.bytes, term.offset, term.length);
        terms.writeInt(count);
        if (count <= MAX_INLINE) {
            writeFirstDocuments(count, terms);
        } else {
            terms.writeLong(listStart);
        }
    }

    private void writeFirstDocuments(int count, IndexOutput out) throws IOException {
        for (int i = 0; i < count; i++) {
            out.writeInt(firstDocuments[i]);
        }
    }

    private void writeTables(List<HashedField> fields) throws IOException {
        SegmentReadState readState = new SegmentReadState(
                state.directory, state.segmentInfo, state.fieldInfos, IOContext.READ, state.segmentSuffix);
        TermEntry entry = new TermEntry(new MappedFile(files.read(readState, HashedPostingsFormat.TERMS)));
        IndexOutput tables = files.create(state, HashedPostingsFormat.TABLES);
        IndexOutput directory = files.create(state, HashedPostingsFormat.FIELDS);
        directory.writeVInt(fields.size());
        for (HashedField field : fields) {
            field.write(directory);
            directory.writeVLong(tables.alignFilePointer(Long.BYTES));
            long at = field.start();
            for (int number = 0; number < field.terms(); number++, at = entry.end()) {
                if (number % SAMPLE_INTERVAL == 0) {
                    tables.writeLong(at);
                }
                entry.read(at);
            }
            TermTable.of(state.segmentInfo, field.terms()).write(field, entry, tables);
        }
    }
}
