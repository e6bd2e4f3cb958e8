package dev.millrace.indexer.store;

import dev.millrace.schemas.event.Hex;
import java.io.IOException;
import java.util.Arrays;
import java.util.OptionalLong;
import org.apache.lucene.index.BinaryDocValues;
import org.apache.lucene.index.DocValues;
import org.apache.lucene.index.LeafReader;
import org.apache.lucene.index.NumericDocValues;
import org.apache.lucene.util.BitUtil;
import org.apache.lucene.util.BytesRef;

/**
 * Reads the documents of a saved segment, in the current layout or in the first release's. That had the id and author
 * in {@code head}, a column for {@code place}, and plain JSON in one of three fields by its size. One thread owns it.
 */
final class SavedDocuments {
    private final LeafReader reader;
    private final boolean packed;

    SavedDocuments(LeafReader reader) {
        this.reader = reader;
        packed = reader.getFieldInfos().fieldInfo(DocumentLayout.ROW) != null;
    }

    boolean isEvent(int doc) throws IOException {
        return number(DocumentLayout.CREATED_AT, doc).orElseThrow() != DocumentLayout.NOT_AN_EVENT;
    }

    OptionalLong markedUntil(int doc) throws IOException {
        return number(DocumentLayout.MARKED_UNTIL, doc);
    }

    String id(int doc) throws IOException {
        return Hex.encode(row(doc), DocumentRow.ID_OFFSET, DocumentRow.AUTHOR_OFFSET - DocumentRow.ID_OFFSET);
    }

    String author(int doc) throws IOException {
        return Hex.encode(row(doc), DocumentRow.AUTHOR_OFFSET, DocumentRow.KEYS_END - DocumentRow.AUTHOR_OFFSET);
    }

    long sequence(int doc) throws IOException {
        long place = packed
                ? (long) BitUtil.VH_LE_LONG.get(row(doc), DocumentRow.PLACE_OFFSET)
                : number("place", doc).orElse(0);
        return DocumentRow.place(place).sequence();
    }

    byte[] json(int doc) throws IOException {
        if (packed) {
            return PackedJson.unpack(bytes(DocumentLayout.PACKED_JSON, doc), row(doc));
        }
        BytesRef json = bytes("json", doc);
        json = json.length > 0 ? json : bytes("middling_json", doc);
        return copy(json.length > 0 ? json : reader.storedFields().document(doc).getBinaryValue("long_json"));
    }

    private byte[] row(int doc) throws IOException {
        return copy(bytes(packed ? DocumentLayout.ROW : "head", doc));
    }

    private OptionalLong number(String field, int doc) throws IOException {
        NumericDocValues column = DocValues.getNumeric(reader, field);
        return column.advanceExact(doc) ? OptionalLong.of(column.longValue()) : OptionalLong.empty();
    }

    private BytesRef bytes(String field, int doc) throws IOException {
        BinaryDocValues column = DocValues.getBinary(reader, field);
        return column.advanceExact(doc) ? column.binaryValue() : new BytesRef();
    }

    private static byte[] copy(BytesRef bytes) {
        return Arrays.copyOfRange(bytes.bytes, bytes.offset, bytes.offset + bytes.length);
    }
}
