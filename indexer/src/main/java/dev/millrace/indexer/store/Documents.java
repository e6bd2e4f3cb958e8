package dev.millrace.indexer.store;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.millrace.indexer.text.IdentityTerms;
import dev.millrace.indexer.text.SearchText;
import dev.millrace.indexer.trust.References;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.Hex;
import dev.millrace.schemas.event.Kinds;
import dev.millrace.schemas.event.Sha256;
import dev.millrace.schemas.log.LogKey;
import dev.millrace.schemas.log.Place;
import dev.millrace.schemas.log.Request;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import org.apache.lucene.document.BinaryDocValuesField;
import org.apache.lucene.document.Field;
import org.apache.lucene.document.LongPoint;
import org.apache.lucene.document.NumericDocValuesField;
import org.apache.lucene.document.StoredField;
import org.apache.lucene.document.StringField;
import org.apache.lucene.index.IndexableField;
import org.apache.lucene.index.Term;
import org.apache.lucene.search.Sort;
import org.apache.lucene.search.SortField;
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

    // Columns.
    static final String CREATED_AT = "created_at";
    static final String EXPIRES_AT = "expires_at";
    static final String MARKED_UNTIL = "marked_until";

    /** See {@link Summary}. */
    static final String SUMMARY = "summary";

    /** The sequence, then 16 bits of partition. */
    static final String PLACE = "place";

    /** The id's 32 bytes, then the author's. */
    static final String HEAD = "head";

    /** See {@link SearchText#copyHash}. */
    static final String COPY_HASH = "copy_hash";

    /** See {@link References}. Only events that have some have it. */
    static final String REFERENCES = "references";

    /** Of an addressable event: what references to its address hold. */
    static final String ADDRESS = "address";

    // Lucene gives each reader of a column a buffer for its longest value, so events are kept by size: short and
    // middling ones in a column each, and the rare long ones as stored fields, which every merge must compress again.
    static final String JSON = "json";
    static final String MIDDLING_JSON = "middling_json";
    static final String LONG_JSON = "long_json";

    static final Sort NEWEST_FIRST = new Sort(new SortField(CREATED_AT, SortField.Type.LONG, true));

    /** The time of a document that is no event. It sorts last, and no filter reaches it. */
    static final long NOT_AN_EVENT = -1;

    /** The id of a document that stands for no entry of the log. */
    static final String NO_ID = "00".repeat(32);

    private static final int MAX_SHORT_BYTES = 2 << 10;
    private static final int MAX_MIDDLING_BYTES = 64 << 10;
    private static final int MAX_TAG_VALUE_BYTES = 100;

    private Documents() {}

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
    static List<IndexableField> of(Change change, Shape shape) {
        if (change instanceof Change.Add add) {
            return event(add, shape);
        }
        List<IndexableField> fields = new ArrayList<>();
        if (change instanceof Change.Mark mark) {
            addColumns(
                    fields, NOT_AN_EVENT, 0, head(mark.erased().id(), mark.key().author()), new BytesRef());
            fields.add(new NumericDocValuesField(MARKED_UNTIL, mark.erased().createdAt()));
            fields.add(term(KEY, new BytesRef(mark.key().bytes())));
        } else if (change instanceof Change.Condemn condemn) {
            Request.Erase erasure = condemn.erasure();
            addColumns(fields, NOT_AN_EVENT, 0, head(erasure.id(), erasure.author()), new BytesRef());
            fields.add(term(ID, IdentityTerms.id(erasure.id()).bytes()));
            fields.add(term(CONDEMNED, new BytesRef(erasure.cause().name())));
        } else if (change instanceof Change.Vanishing vanishing && !vanishing.finished()) {
            addColumns(fields, NOT_AN_EVENT, 0, head(NO_ID, vanishing.author()), new BytesRef());
            fields.add(new NumericDocValuesField(MARKED_UNTIL, vanishing.until()));
            fields.add(term(UNFINISHED_VANISHING.field(), UNFINISHED_VANISHING.bytes()));
            fields.add(term(UNFINISHED_VANISHING.field(), identity(change).bytes()));
        }
        if (!fields.isEmpty()) {
            SearchText.addNoText(fields);
            fields.add(new NumericDocValuesField(COPY_HASH, 0));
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

    static Place placeIn(long column) {
        return new Place((int) column & 0xffff, column >>> 16);
    }

    private static List<IndexableField> event(Change.Add add, Shape shape) {
        Event event = add.event();
        byte[] json = add.stored().json();
        byte[] head = head(event.id(), event.pubkey());
        List<IndexableField> fields = new ArrayList<>(16);

        addColumns(
                fields,
                event.createdAt(),
                Summary.of(event),
                head,
                json.length <= MAX_SHORT_BYTES ? new BytesRef(json) : new BytesRef());
        fields.add(new NumericDocValuesField(
                PLACE, add.place().sequence() << 16 | add.place().partition()));
        if (json.length > MAX_MIDDLING_BYTES) {
            fields.add(new StoredField(LONG_JSON, json));
        } else if (json.length > MAX_SHORT_BYTES) {
            fields.add(new BinaryDocValuesField(MIDDLING_JSON, new BytesRef(json)));
        }
        if (add.expiresAt() != Event.NEVER) {
            fields.add(new NumericDocValuesField(EXPIRES_AT, add.expiresAt()));
            fields.add(new LongPoint(EXPIRES_AT, add.expiresAt()));
        }
        fields.add(term(ID, new BytesRef(head, 0, 32)));
        fields.add(term(AUTHOR, new BytesRef(head, 32, 32)));
        fields.add(term(KIND, kind(event.kind())));
        if (add.entry().key().type() == LogKey.Type.ADDRESS) {
            fields.add(term(KEY, new BytesRef(add.entry().key().bytes())));
        }
        for (List<String> tag : event.tags()) {
            if (tag.size() > 1 && shape.rules().indexes(tag.get(0))) {
                fields.add(term(TAG, tag(tag.get(0), tag.get(1))));
            }
        }
        addRanking(fields, add.text().getOnce());
        return fields;
    }

    private static void addRanking(List<IndexableField> fields, SearchText text) {
        text.addFieldsTo(fields);
        fields.add(new NumericDocValuesField(COPY_HASH, text.copyHash()));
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

    /** Every document has these, because a column with no gaps is faster to read. */
    private static void addColumns(
            List<IndexableField> fields, long createdAt, int summary, byte[] head, BytesRef json) {
        fields.add(new NumericDocValuesField(CREATED_AT, createdAt));
        fields.add(new NumericDocValuesField(SUMMARY, summary));
        fields.add(new BinaryDocValuesField(HEAD, new BytesRef(head)));
        fields.add(new BinaryDocValuesField(JSON, json));
    }

    private static Term identity(LogKey key, String id) {
        return key.type() == LogKey.Type.ADDRESS ? IdentityTerms.key(key) : IdentityTerms.id(id);
    }

    private static byte[] head(String id, String author) {
        return ByteBuffer.allocate(64)
                .put(Hex.decode(id))
                .put(Hex.decode(author))
                .array();
    }

    private static Field term(String field, BytesRef value) {
        return new StringField(field, value, Field.Store.NO);
    }
}
