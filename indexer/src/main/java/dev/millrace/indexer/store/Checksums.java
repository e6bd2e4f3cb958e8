package dev.millrace.indexer.store;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Path;
import java.util.Collection;
import java.util.zip.CRC32;
import org.apache.lucene.index.CorruptIndexException;

/**
 * Verifies index files against the CRC-32 in their footers. Lucene's own check maps them, and takes several times as
 * long.
 */
final class Checksums {
    private static final int BUFFER_BYTES = 256 << 10;

    private Checksums() {}

    static void verify(Path folder, Collection<String> names) throws IOException {
        ByteBuffer buffer = ByteBuffer.allocateDirect(BUFFER_BYTES);
        for (String name : names) {
            try (FileChannel file = FileChannel.open(folder.resolve(name))) {
                if (!isIntact(file, buffer)) {
                    throw new CorruptIndexException("the checksum does not match", name);
                }
            }
        }
    }

    private static boolean isIntact(FileChannel file, ByteBuffer buffer) throws IOException {
        CRC32 sum = new CRC32();
        for (long left = file.size() - Long.BYTES; left > 0; left -= buffer.limit()) {
            if (file.read(buffer.clear().limit((int) Math.min(left, BUFFER_BYTES))) < 0) {
                return false;
            }
            sum.update(buffer.flip());
        }
        return file.read(buffer.clear()) == Long.BYTES && buffer.getLong(0) == sum.getValue();
    }
}
