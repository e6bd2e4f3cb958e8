package dev.millrace.ops.transfer;

import com.github.luben.zstd.ZstdInputStream;
import dev.millrace.schemas.event.Hex;
import java.io.BufferedInputStream;
import java.io.FilterInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.util.zip.GZIPInputStream;

/** Decompresses gzip and zstd, detected by their magic bytes and not by a file's name. */
final class Decompression {
    private static final int BUFFER_BYTES = 64 << 10;

    private Decompression() {}

    static InputStream of(InputStream bytes) throws IOException {
        InputStream input = new BufferedInputStream(bytes, BUFFER_BYTES);
        input.mark(4);
        String magic = Hex.encode(input.readNBytes(4));
        input.reset();
        if (magic.startsWith("1f8b")) {
            // GZIPInputStream treats "nothing available" as the end, and would drop a slow pipe's later members.
            return new GZIPInputStream(new AlwaysAvailableStream(input), BUFFER_BYTES);
        }
        if (magic.matches("28b52ffd|5.2a4d18")) {
            return new ZstdInputStream(input);
        }
        if (magic.matches("504b0304|425a683.|fd377a58")) {
            throw new IOException("it is a zip, bzip2 or xz archive; unpack it first, or use gzip or zstd");
        }
        return input;
    }

    private static final class AlwaysAvailableStream extends FilterInputStream {
        AlwaysAvailableStream(InputStream input) {
            super(input);
        }

        @Override
        public int available() {
            return 1;
        }
    }
}
