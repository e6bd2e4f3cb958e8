package dev.millrace.schemas.log;

import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.ByteBuffer;
import java.util.Arrays;
import org.apache.avro.Schema;
import org.apache.avro.SchemaNormalization;
import org.apache.avro.io.BinaryDecoder;
import org.apache.avro.io.BinaryEncoder;
import org.apache.avro.io.DatumReader;
import org.apache.avro.io.DatumWriter;
import org.apache.avro.io.DecoderFactory;
import org.apache.avro.io.EncoderFactory;
import org.apache.avro.specific.SpecificData;
import org.apache.avro.specific.SpecificDatumReader;
import org.apache.avro.specific.SpecificDatumWriter;
import org.apache.avro.util.ClassSecurityValidator;
import org.jspecify.annotations.Nullable;

/**
 * One record type in Avro's single-object encoding: two marker bytes, the schema's fingerprint, and the record. It
 * decodes from an array, where Avro can check each length against what is left before it allocates.
 */
final class AvroFormat<T> {
    static {
        ClassSecurityValidator.setGlobal(ClassSecurityValidator.composite(
                ClassSecurityValidator.getGlobal(),
                type -> type.getPackageName().equals("dev.millrace.avro")));
    }

    private final String name;
    private final byte[] header;
    private final DatumWriter<T> writer;
    private final DatumReader<T> reader;

    AvroFormat(Schema schema, Class<T> type) {
        SpecificData model = SpecificData.getForClass(type);
        name = schema.getName();
        header = ByteBuffer.allocate(10)
                .putShort((short) 0xc301)
                .putLong(Long.reverseBytes(SchemaNormalization.parsingFingerprint64(schema)))
                .array();
        writer = new SpecificDatumWriter<>(schema, model);
        reader = new SpecificDatumReader<>(schema, schema, model);
    }

    byte[] header() {
        return header.clone();
    }

    byte[] encode(T record, int expectedBytes) {
        ByteArrayOutputStream bytes = new ByteArrayOutputStream(expectedBytes);
        bytes.writeBytes(header);
        BinaryEncoder encoder = EncoderFactory.get().directBinaryEncoder(bytes, null);
        try {
            writer.write(record, encoder);
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
        return bytes.toByteArray();
    }

    T decode(byte @Nullable [] bytes) {
        if (bytes == null
                || bytes.length < header.length
                || !Arrays.equals(header, 0, header.length, bytes, 0, header.length)) {
            throw new IllegalArgumentException("not a " + name + " in a schema that this version knows");
        }
        BinaryDecoder decoder =
                DecoderFactory.get().binaryDecoder(bytes, header.length, bytes.length - header.length, null);
        try {
            return reader.read(null, decoder);
        } catch (IOException | RuntimeException e) {
            throw new IllegalArgumentException("a damaged " + name, e);
        }
    }
}
