package dev.millrace.indexer.trust;

import dev.millrace.schemas.api.Internal;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.channels.FileChannel;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Deque;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * A pool of off-heap pages: the first 8 MB in RAM, and the rest in an unlinked mapped file. Java cannot unmap a file at
 * will, so pages are reused instead, and the file stays at its peak size. Safe on any thread.
 */
@Internal
public final class OffHeapPages implements AutoCloseable {
    static final int PAGE_BITS = 15;
    static final int PAGE_BYTES = 1 << PAGE_BITS;
    private static final int RAM_BYTES = 8 << 20;
    private static final int MAPPING_BYTES = 32 << 20;
    private static final byte[] ZEROS = new byte[PAGE_BYTES];

    private final Path file;

    // Guarded by this.
    private final Deque<ByteBuffer> freeInRam = new ArrayDeque<>();
    private final Deque<ByteBuffer> freeInFile = new ArrayDeque<>();
    private final Set<ByteBuffer> inRam = Collections.newSetFromMap(new IdentityHashMap<>());
    private @Nullable FileChannel channel;

    public OffHeapPages(Path file) {
        this.file = file;
    }

    /** Arrays and tables that are freed together. One thread fills them, and after that any may read. */
    public final class Lease implements AutoCloseable {
        private final List<PagedArray> arrays = new ArrayList<>();

        public PagedArray array() {
            PagedArray array = new PagedArray(OffHeapPages.this);
            arrays.add(array);
            return array;
        }

        @Override
        public void close() {
            arrays.forEach(PagedArray::clear);
            arrays.clear();
        }
    }

    public Lease lease() {
        return new Lease();
    }

    /** Pages that are in use stay readable. */
    @Override
    public synchronized void close() throws IOException {
        if (channel != null) {
            channel.close();
        }
    }

    /** Returns a zeroed page. Throws {@link UncheckedIOException} if the disk is full. */
    synchronized ByteBuffer acquire() {
        if (freeInRam.isEmpty() && inRam.size() < RAM_BYTES / PAGE_BYTES) {
            ByteBuffer page = ByteBuffer.allocateDirect(PAGE_BYTES).order(ByteOrder.nativeOrder());
            inRam.add(page);
            return page;
        }
        if (freeInRam.isEmpty() && freeInFile.isEmpty()) {
            try {
                grow();
            } catch (IOException e) {
                throw new UncheckedIOException(e);
            }
        }
        return (freeInRam.isEmpty() ? freeInFile : freeInRam).pop().put(0, ZEROS);
    }

    synchronized void release(ByteBuffer page) {
        (inRam.contains(page) ? freeInRam : freeInFile).push(page);
    }

    /** Writes zeros before mapping them, since a full disk would otherwise cause a fault on a later memory access. */
    private void grow() throws IOException {
        if (channel == null) {
            channel = FileChannel.open(
                    file,
                    StandardOpenOption.CREATE,
                    StandardOpenOption.READ,
                    StandardOpenOption.WRITE,
                    StandardOpenOption.DELETE_ON_CLOSE);
        }
        long start = channel.size() / MAPPING_BYTES * MAPPING_BYTES;
        for (long at = start; at < start + MAPPING_BYTES; ) {
            at += channel.write(ByteBuffer.wrap(ZEROS, 0, (int) Math.min(PAGE_BYTES, start + MAPPING_BYTES - at)), at);
        }
        ByteBuffer mapping = channel.map(FileChannel.MapMode.READ_WRITE, start, MAPPING_BYTES);
        for (int at = 0; at < MAPPING_BYTES; at += PAGE_BYTES) {
            freeInFile.add(mapping.slice(at, PAGE_BYTES).order(ByteOrder.nativeOrder()));
        }
    }
}
