package dev.millrace.indexer.codec;

import java.io.IOException;
import org.apache.lucene.index.BaseTermsEnum;
import org.apache.lucene.index.ImpactsEnum;
import org.apache.lucene.index.PostingsEnum;
import org.apache.lucene.index.SlowImpactsEnum;
import org.apache.lucene.index.Terms;
import org.apache.lucene.index.TermsEnum;
import org.apache.lucene.store.IndexInput;
import org.apache.lucene.util.BytesRef;
import org.jspecify.annotations.Nullable;

/** The terms of one hashed field in one segment. Safe on any thread. */
final class HashedTerms extends Terms {
    record Inputs(IndexInput terms, IndexInput documents, IndexInput tables) {}

    private final Inputs inputs;
    private final HashedField field;
    private final TermTable table;
    private final long samplesStart;
    private final long tableStart;

    HashedTerms(Inputs inputs, HashedField field, TermTable table, long samplesStart) {
        this.inputs = inputs;
        this.field = field;
        this.table = table;
        this.samplesStart = samplesStart;
        tableStart = samplesStart + (long) field.samples() * Long.BYTES;
    }

    @Override
    public TermsEnum iterator() throws IOException {
        return new HashedTermsEnum();
    }

    @Override
    public long size() {
        return field.terms();
    }

    @Override
    public long getSumTotalTermFreq() {
        return field.postings();
    }

    @Override
    public long getSumDocFreq() {
        return field.postings();
    }

    @Override
    public int getDocCount() {
        return field.documents();
    }

    @Override
    public boolean hasFreqs() {
        return false;
    }

    @Override
    public boolean hasOffsets() {
        return false;
    }

    @Override
    public boolean hasPositions() {
        return false;
    }

    @Override
    public boolean hasPayloads() {
        return false;
    }

    /**
     * Most look-ups miss, so it opens the other two files only when it needs them. One thread owns it and its postings.
     */
    private final class HashedTermsEnum extends BaseTermsEnum {
        private final MappedFile tables;
        private @Nullable TermEntry entry;
        private @Nullable MappedFile longLists;
        private long next = field.start();

        HashedTermsEnum() throws IOException {
            tables = new MappedFile(inputs.tables);
        }

        @Override
        public boolean seekExact(BytesRef target) throws IOException {
            long hash = table.hash(target);
            for (long slot = table.homeSlot(hash); ; slot = table.nextSlot(slot)) {
                long content = tables.readLong(tableStart + slot * Long.BYTES);
                if (content == TermTable.ABSENT) {
                    return false;
                }
                if (TermTable.mayContain(content, hash)
                        && moveTo(TermTable.positionIn(content)).bytesEquals(target)) {
                    return true;
                }
            }
        }

        @Override
        public SeekStatus seekCeil(BytesRef target) throws IOException {
            int low = 0;
            for (int high = field.samples() - 1; low < high; ) {
                int middle = (low + high + 1) >>> 1;
                if (moveTo(sample(middle)).compareTo(target) <= 0) {
                    low = middle;
                } else {
                    high = middle - 1;
                }
            }
            next = sample(low);
            for (BytesRef term = next(); term != null; term = next()) {
                int order = term.compareTo(target);
                if (order >= 0) {
                    return order == 0 ? SeekStatus.FOUND : SeekStatus.NOT_FOUND;
                }
            }
            return SeekStatus.END;
        }

        @Override
        public @Nullable BytesRef next() throws IOException {
            return next < field.end() ? moveTo(next) : null;
        }

        @Override
        public BytesRef term() throws IOException {
            return entry().term();
        }

        @Override
        public int docFreq() throws IOException {
            return entry().count();
        }

        @Override
        public long totalTermFreq() throws IOException {
            return docFreq();
        }

        @Override
        public PostingsEnum postings(@Nullable PostingsEnum reusable, int flags) throws IOException {
            if (entry().isInline()) {
                return entry().inlineDocuments();
            }
            longLists = longLists == null ? new MappedFile(inputs.documents) : longLists;
            return entry().documentsIn(longLists);
        }

        @Override
        public ImpactsEnum impacts(int flags) throws IOException {
            return new SlowImpactsEnum(postings(null, flags));
        }

        @Override
        public void seekExact(long ord) {
            throw new UnsupportedOperationException("terms have no numbers");
        }

        @Override
        public long ord() {
            throw new UnsupportedOperationException("terms have no numbers");
        }

        private long sample(int number) throws IOException {
            return tables.readLong(samplesStart + (long) number * Long.BYTES);
        }

        private BytesRef moveTo(long position) throws IOException {
            BytesRef term = entry().read(position);
            next = entry().end();
            return term;
        }

        private TermEntry entry() throws IOException {
            entry = entry == null ? new TermEntry(new MappedFile(inputs.terms)) : entry;
            return entry;
        }
    }
}
