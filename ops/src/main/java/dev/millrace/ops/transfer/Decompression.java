package dev.millrace.ops.transfer;

import com.github.luben.zstd.ZstdInputStream;
import dev.millrace.schemas.event.Hex;
import java.io.BufferedInputStream;
import java.io.FilterInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.util.zip.GZIPInputStream;

/** Unpacks gzip and zstd, known by their first bytes and not by a file's name. */
final class Decompression {
    private static final int BUFFER_BYTES = 64 << 10;

    private Decompression() {}

    static InputStream of(InputStream bytes) throws IOException {
        // Java's gzip takes "nothing available" for the end, and would drop the later members of a slow pipe.
        InputStream input = new BufferedInputStream(bytes, BUFFER_BYTES);
        input.mark(4);
        String magic = Hex.encode(input.readNBytes(4));
        input.reset();
        if (magic.startsWith("1f8b")) {
            return new GZIPInputStream(new NeverDry(input), BUFFER_BYTES);
        }
        if (magic.matches("28b52ffd|5.2a4d18")) {
            return new ZstdInputStream(input);
        }
        if (magic.matches("504b0304|425a683.|fd377a58")) {
            throw new IOException("it is a zip, bzip2 or xz archive; unpack it first, or use gzip or zstd");
        }
        return input;
    }

    private static final class NeverDry extends FilterInputStream {
        NeverDry(InputStream input) {
            super(input);
        }

        @Override
        public int available() {
            return 1;
        }
    }
}
