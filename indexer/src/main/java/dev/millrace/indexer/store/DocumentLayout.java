package dev.millrace.indexer.store;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.millrace.indexer.codec.FlatColumnsFormat;
import dev.millrace.indexer.codec.HashedPostingsFormat;
import dev.millrace.indexer.text.IdentityTerms;
import dev.millrace.indexer.text.SearchText;
import dev.millrace.indexer.trust.EventReferences;
import dev.millrace.indexer.trust.KeyHashes;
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
final class DocumentLayout {
    // Terms.
    static final String ID = IdentityTerms.ID;
    static final String AUTHOR = "author";
    static final String KIND = "kind";
    static final String TAG = "tag";
    static final String KEY = IdentityTerms.KEY;
    static final String PENDING_ERASURE = "condemned";

    static final Term UNFINISHED_VANISH = new Term("vanishing", "");

    // A point, for the sweep.
    static final String EXPIRES_AT = "expires_at";

    // Columns.
    static final String CREATED_AT = "created_at";

    static final String MARKED_UNTIL = "marked_until";

    /** See {@link KindAuthorSummary}. */
    static final String SUMMARY = "summary";

    /** See {@link DocumentRow}. */
    static final String ROW = "row";

    /** See {@link PackedJson}. */
    static final String PACKED_JSON = "packed_json";

    /** See {@link EventReferences}. Present only for events that have references. */
    static final String REFERENCES = "references";

    /** For an addressable event: the hash by which references name its address. */
    static final String ADDRESS = "address";

    static final Sort NEWEST_FIRST = new Sort(new SortField(CREATED_AT, SortField.Type.LONG, true));

    /** The timestamp of a document that is not an event. It sorts last, and no filter matches it. */
    static final long NOT_AN_EVENT = -1;

    /** The id of a document that stands for no entry of the log. */
    static final String NO_ID = "00".repeat(32);

    private static final Set<String> HASHED_TERMS = Set.of(ID, AUTHOR, KIND, TAG, KEY);
    private static final Set<String> FLAT_COLUMNS = Set.of(CREATED_AT, SUMMARY, ROW, PACKED_JSON);
    private static final int MAX_TAG_VALUE_BYTES = 100;

    private DocumentLayout() {}

    /** Lucene's default codec, with custom formats for the fields that filters use. */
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

    /** The term that identifies the document that a change replaces or removes. */
    static Term identity(Change change) {
        if (change instanceof Change.Add add) {
            return identity(add.entry().key(), add.event().id());
        }
        if (change instanceof Change.Remove remove) {
            return identity(remove.key(), remove.id());
        }
        if (change instanceof Change.VanishState vanishState) {
            return new Term(UNFINISHED_VANISH.field(), vanishState.author());
        }
        return change instanceof Change.Mark mark
                ? IdentityTerms.key(mark.key())
                : IdentityTerms.id(((Change.Condemn) change).erasure().id());
    }

    /** Whether the change may replace an existing document. False saves a look-up in every segment. */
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
            addNonEventFields(
                    fields, new DocumentRow(mark.erased().id(), mark.key().author()));
            fields.add(new NumericDocValuesField(MARKED_UNTIL, mark.erased().createdAt()));
            fields.add(term(KEY, new BytesRef(mark.key().bytes())));
        } else if (change instanceof Change.Condemn condemn) {
            Request.Erase erasure = condemn.erasure();
            addNonEventFields(fields, new DocumentRow(erasure.id(), erasure.author()));
            fields.add(term(ID, IdentityTerms.id(erasure.id()).bytes()));
            fields.add(term(PENDING_ERASURE, new BytesRef(erasure.cause().name())));
        } else if (change instanceof Change.VanishState vanishState && !vanishState.finished()) {
            addNonEventFields(fields, new DocumentRow(NO_ID, vanishState.author()));
            fields.add(new NumericDocValuesField(MARKED_UNTIL, vanishState.until()));
            fields.add(term(UNFINISHED_VANISH.field(), UNFINISHED_VANISH.bytes()));
            fields.add(term(UNFINISHED_VANISH.field(), identity(change).bytes()));
        }
        return fields;
    }

    static BytesRef kind(int kind) {
        return new BytesRef(ByteBuffer.allocate(4).putInt(kind).array());
    }

    /** A tag's term: the name, then the value, which is packed if it is a key or an id, and hashed if it is long. */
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
        byte[] row = new DocumentRow(
                        event.id(), event.pubkey(), event.createdAt(), add.expiresAt(), add.place(), text.copyHash())
                .toBytes();
        List<IndexableField> fields = new ArrayList<>(16);
        addColumns(
                fields,
                event.createdAt(),
                KindAuthorSummary.of(event),
                row,
                PackedJson.pack(add.stored().json(), row));
        if (add.expiresAt() != Event.NEVER) {
            fields.add(new LongPoint(EXPIRES_AT, add.expiresAt()));
        }
        fields.add(term(ID, new BytesRef(row, DocumentRow.ID_OFFSET, KeyHashes.KEY_BYTES)));
        fields.add(term(AUTHOR, new BytesRef(row, DocumentRow.AUTHOR_OFFSET, KeyHashes.KEY_BYTES)));
        fields.add(term(KIND, kind(event.kind())));
        if (add.entry().key().type() == LogKey.Type.ADDRESS) {
            fields.add(term(KEY, new BytesRef(add.entry().key().bytes())));
        }
        for (List<String> tag : event.tags()) {
            if (tag.size() > 1 && shape.rules().indexes(tag.get(0))) {
                fields.add(term(TAG, tag(tag.get(0), tag.get(1))));
            }
        }
        addRankingFields(fields, text);
        return fields;
    }

    private static void addRankingFields(List<IndexableField> fields, SearchText text) {
        text.addFieldsTo(fields);

        EventReferences references = EventReferences.of(text.event());
        if (!references.all().isEmpty()) {
            fields.add(new BinaryDocValuesField(REFERENCES, new BytesRef(references.encode())));
        }
        text.event()
                .address()
                .filter(address -> address.kind() >= Kinds.FIRST_ADDRESSABLE)
                .ifPresent(address ->
                        fields.add(new BinaryDocValuesField(ADDRESS, new BytesRef(EventReferences.targetOf(address)))));
    }

    private static void addNonEventFields(List<IndexableField> fields, DocumentRow row) {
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
