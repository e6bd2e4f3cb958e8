package dev.millrace.indexer.store;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.millrace.indexer.codec.FlatColumnsFormat;
import dev.millrace.indexer.codec.HashedPostingsFormat;
import dev.millrace.indexer.text.IdentityTerms;
import dev.millrace.indexer.text.SearchText;
import dev.millrace.indexer.trust.Hashes;
import dev.millrace.indexer.trust.References;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.Hex;
import dev.millrace.schemas.event.Kinds;
import dev.millrace.schemas.event.Sha256;
import dev.millrace.schemas.log.LogKey;
import dev.millrace.schemas.log.Request;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import org.apache.lucene.codecs.Codec;
import org.apache.lucene.codecs.DocValuesFormat;
import org.apache.lucene.codecs.PostingsFormat;
import org.apache.lucene.codecs.lucene912.Lucene912Codec;
import org.apache.lucene.document.BinaryDocValuesField;
import org.apache.lucene.document.Field;
import org.apache.lucene.document.LongPoint;
import org.apache.lucene.document.NumericDocValuesField;
import org.apache.lucene.document.StringField;
import org.apache.lucene.index.IndexableField;
import org.apache.lucene.index.Term;
import org.apache.lucene.search.Sort;
import org.apache.lucene.search.SortField;
import org.apache.lucene.util.BitUtil;
import org.apache.lucene.util.BytesRef;

/** The layout of Lucene's documents. */
final class Documents {
    // Terms.
    static final String ID = IdentityTerms.ID;
    static final String AUTHOR = "author";
    static final String KIND = "kind";
    static final String TAG = "tag";
    static final String KEY = IdentityTerms.KEY;
    static final String CONDEMNED = "condemned";

    static final Term UNFINISHED_VANISHING = new Term("vanishing", "");

    // A point, for the sweep.
    static final String EXPIRES_AT = "expires_at";

    // Columns.
    static final String CREATED_AT = "created_at";

    static final String MARKED_UNTIL = "marked_until";

    /** See {@link Summary}. */
    static final String SUMMARY = "summary";

    /** See {@link Row}. */
    static final String ROW = "row";

    /** See {@link PackedJson}. */
    static final String PACKED_JSON = "packed_json";

    /** See {@link References}. Only events that have some have it. */
    static final String REFERENCES = "references";

    /** Of an addressable event: what references to its address hold. */
    static final String ADDRESS = "address";

    static final Sort NEWEST_FIRST = new Sort(new SortField(CREATED_AT, SortField.Type.LONG, true));

    /** The time of a document that is no event. It sorts last, and no filter reaches it. */
    static final long NOT_AN_EVENT = -1;

    /** The id of a document that stands for no entry of the log. */
    static final String NO_ID = "00".repeat(32);

    private static final Set<String> HASHED_TERMS = Set.of(ID, AUTHOR, KIND, TAG, KEY);
    private static final Set<String> FLAT_COLUMNS = Set.of(CREATED_AT, SUMMARY, ROW, PACKED_JSON);
    private static final int MAX_TAG_VALUE_BYTES = 100;

    private Documents() {}

    /** Lucene's own, but for the fields that filters use. */
    static Codec codec() {
        PostingsFormat hashed = new HashedPostingsFormat();
        DocValuesFormat flat = new FlatColumnsFormat();
        return new Lucene912Codec() {
            @Override
            public PostingsFormat getPostingsFormatForField(String field) {
                return HASHED_TERMS.contains(field) ? hashed : super.getPostingsFormatForField(field);
            }

            @Override
            public DocValuesFormat getDocValuesFormatForField(String field) {
                return FLAT_COLUMNS.contains(field) ? flat : super.getDocValuesFormatForField(field);
            }
        };
    }

    /** Names the one document that a change replaces or removes. */
    static Term identity(Change change) {
        if (change instanceof Change.Add add) {
            return identity(add.entry().key(), add.event().id());
        }
        if (change instanceof Change.Remove remove) {
            return identity(remove.key(), remove.id());
        }
        if (change instanceof Change.Vanishing vanishing) {
            return new Term(UNFINISHED_VANISHING.field(), vanishing.author());
        }
        return change instanceof Change.Mark mark
                ? IdentityTerms.key(mark.key())
                : IdentityTerms.id(((Change.Condemn) change).erasure().id());
    }

    /** Whether there can be such a document. Saying no saves a look-up in every segment. */
    static boolean overwrites(Change change) {
        return !(change instanceof Change.Add add) || add.entry().overwrites();
    }

    /** Empty for a change that only removes. */
    static List<IndexableField> of(Change change, Shape shape) throws IOException {
        if (change instanceof Change.Add add) {
            return event(add, shape);
        }
        List<IndexableField> fields = new ArrayList<>();
        if (change instanceof Change.Mark mark) {
            addNoEvent(fields, new Row(mark.erased().id(), mark.key().author()));
            fields.add(new NumericDocValuesField(MARKED_UNTIL, mark.erased().createdAt()));
            fields.add(term(KEY, new BytesRef(mark.key().bytes())));
        } else if (change instanceof Change.Condemn condemn) {
            Request.Erase erasure = condemn.erasure();
            addNoEvent(fields, new Row(erasure.id(), erasure.author()));
            fields.add(term(ID, IdentityTerms.id(erasure.id()).bytes()));
            fields.add(term(CONDEMNED, new BytesRef(erasure.cause().name())));
        } else if (change instanceof Change.Vanishing vanishing && !vanishing.finished()) {
            addNoEvent(fields, new Row(NO_ID, vanishing.author()));
            fields.add(new NumericDocValuesField(MARKED_UNTIL, vanishing.until()));
            fields.add(term(UNFINISHED_VANISHING.field(), UNFINISHED_VANISHING.bytes()));
            fields.add(term(UNFINISHED_VANISHING.field(), identity(change).bytes()));
        }
        return fields;
    }

    static BytesRef kind(int kind) {
        return new BytesRef(ByteBuffer.allocate(4).putInt(kind).array());
    }

    /** The name, then the value: packed if it is a key or an id, and hashed if it is long. */
    static BytesRef tag(String name, String value) {
        boolean packed = Hex.isKey(value);
        byte[] bytes = packed ? Hex.decode(value) : value.getBytes(UTF_8);
        boolean hashed = bytes.length > MAX_TAG_VALUE_BYTES;
        byte[] ending = hashed ? Sha256.of(bytes) : bytes;
        byte[] beginning = name.getBytes(UTF_8);
        return new BytesRef(ByteBuffer.allocate(beginning.length + 1 + ending.length)
                .put(beginning)
                .put((byte) (packed ? 1 : hashed ? 2 : 0))
                .put(ending)
                .array());
    }

    private static List<IndexableField> event(Change.Add add, Shape shape) throws IOException {
        Event event = add.event();
        SearchText text = add.text().getOnce();
        byte[] row = new Row(
                        event.id(), event.pubkey(), event.createdAt(), add.expiresAt(), add.place(), text.copyHash())
                .toBytes();
        List<IndexableField> fields = new ArrayList<>(16);
        addColumns(
                fields,
                event.createdAt(),
                Summary.of(event),
                row,
                PackedJson.pack(add.stored().json(), row));
        if (add.expiresAt() != Event.NEVER) {
            fields.add(new LongPoint(EXPIRES_AT, add.expiresAt()));
        }
        fields.add(term(ID, new BytesRef(row, Row.ID_AT, Hashes.KEY_BYTES)));
        fields.add(term(AUTHOR, new BytesRef(row, Row.AUTHOR_AT, Hashes.KEY_BYTES)));
        fields.add(term(KIND, kind(event.kind())));
        if (add.entry().key().type() == LogKey.Type.ADDRESS) {
            fields.add(term(KEY, new BytesRef(add.entry().key().bytes())));
        }
        for (List<String> tag : event.tags()) {
            if (tag.size() > 1 && shape.rules().indexes(tag.get(0))) {
                fields.add(term(TAG, tag(tag.get(0), tag.get(1))));
            }
        }
        addRanking(fields, text);
        return fields;
    }

    private static void addRanking(List<IndexableField> fields, SearchText text) {
        text.addFieldsTo(fields);

        References references = References.of(text.event());
        if (!references.all().isEmpty()) {
            fields.add(new BinaryDocValuesField(REFERENCES, new BytesRef(references.encode())));
        }
        text.event()
                .address()
                .filter(address -> address.kind() >= Kinds.FIRST_ADDRESSABLE)
                .ifPresent(address ->
                        fields.add(new BinaryDocValuesField(ADDRESS, new BytesRef(References.targetOf(address)))));
    }

    private static void addNoEvent(List<IndexableField> fields, Row row) {
        addColumns(fields, NOT_AN_EVENT, 0, row.toBytes(), new BytesRef());
        SearchText.addNoText(fields);
    }

    /** Every document has the flat columns. */
    private static void addColumns(
            List<IndexableField> fields, long createdAt, int summary, byte[] row, BytesRef json) {
        byte[] summaryBytes = new byte[Integer.BYTES];
        BitUtil.VH_LE_INT.set(summaryBytes, 0, summary);
        fields.add(new NumericDocValuesField(CREATED_AT, createdAt));
        fields.add(new BinaryDocValuesField(SUMMARY, new BytesRef(summaryBytes)));
        fields.add(new BinaryDocValuesField(ROW, new BytesRef(row)));
        fields.add(new BinaryDocValuesField(PACKED_JSON, json));
    }

    private static Term identity(LogKey key, String id) {
        return key.type() == LogKey.Type.ADDRESS ? IdentityTerms.key(key) : IdentityTerms.id(id);
    }

    private static Field term(String field, BytesRef value) {
        return new StringField(field, value, Field.Store.NO);
    }
}
