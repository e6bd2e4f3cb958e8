package dev.millrace.indexer.codec;

import java.io.IOException;
import java.util.Collections;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.Map;
import org.apache.lucene.codecs.FieldsProducer;
import org.apache.lucene.index.SegmentReadState;
import org.apache.lucene.index.Terms;
import org.apache.lucene.store.IndexInput;
import org.jspecify.annotations.Nullable;

/** One segment's hashed fields. Safe on any thread. */
final class HashedPostingsReader extends FieldsProducer {
    private final FormatFiles files;
    private final Map<String, Terms> fields = new LinkedHashMap<>();

    HashedPostingsReader(SegmentReadState state, FormatFiles files) throws IOException {
        this.files = files;
        HashedTerms.Inputs inputs = new HashedTerms.Inputs(
                files.read(state, HashedPostingsFormat.TERMS),
                files.read(state, HashedPostingsFormat.DOCUMENTS),
                files.read(state, HashedPostingsFormat.TABLES));
        IndexInput directory = files.readChecked(state, HashedPostingsFormat.FIELDS);
        for (int left = directory.readVInt(); left > 0; left--) {
            HashedField field = HashedField.read(directory);
            TermTable table = TermTable.of(state.segmentInfo, field.terms());
            fields.put(field.name(), new HashedTerms(inputs, field, table, directory.readVLong()));
        }
    }

    @Override
    public Iterator<String> iterator() {
        return Collections.unmodifiableSet(fields.keySet()).iterator();
    }

    @Override
    public @Nullable Terms terms(String field) {
        return fields.get(field);
    }

    @Override
    public int size() {
        return fields.size();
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
