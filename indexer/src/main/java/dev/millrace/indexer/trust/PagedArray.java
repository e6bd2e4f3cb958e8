package dev.millrace.indexer.trust;

import dev.millrace.schemas.api.Internal;
import java.nio.ByteBuffer;
import java.util.Arrays;

/** An endless array of zeros in {@link Scratch} memory, read either as longs or as ints. Only what is written takes room. */
@Internal
public final class PagedArray {
    private static final ByteBuffer UNWRITTEN = ByteBuffer.allocateDirect(Scratch.PAGE_BYTES);

    private final Scratch scratch;
    private ByteBuffer[] pages = new ByteBuffer[0];

    PagedArray(Scratch scratch) {
        this.scratch = scratch;
    }

    long get(long index) {
        return toRead(index * Long.BYTES).getLong(within(index * Long.BYTES));
    }

    void set(long index, long value) {
        toWrite(index * Long.BYTES).putLong(within(index * Long.BYTES), value);
    }

    void add(long index, long value) {
        set(index, get(index) + value);
    }

    public int getInt(long index) {
        return toRead(index * Integer.BYTES).getInt(within(index * Integer.BYTES));
    }

    public void setInt(long index, int value) {
        toWrite(index * Integer.BYTES).putInt(within(index * Integer.BYTES), value);
    }

    void increment(long index) {
        setInt(index, getInt(index) + 1);
    }

    /** Makes it all zeros again, and gives its pages back. */
    @SuppressWarnings("ReferenceEquality")
    public void clear() {
        for (ByteBuffer page : pages) {
            if (page != UNWRITTEN) {
                scratch.giveBack(page);
            }
        }
        pages = new ByteBuffer[0];
    }

    private ByteBuffer toRead(long offset) {
        int page = (int) (offset >>> Scratch.PAGE_BITS);
        return page < pages.length ? pages[page] : UNWRITTEN;
    }

    @SuppressWarnings("ReferenceEquality")
    private ByteBuffer toWrite(long offset) {
        int page = (int) (offset >>> Scratch.PAGE_BITS);
        if (page >= pages.length) {
            int before = pages.length;
            pages = Arrays.copyOf(pages, 2 * page + 1);
            Arrays.fill(pages, before, pages.length, UNWRITTEN);
        }
        if (pages[page] == UNWRITTEN) {
            pages[page] = scratch.take();
        }
        return pages[page];
    }

    private static int within(long offset) {
        return (int) offset & (Scratch.PAGE_BYTES - 1);
    }
}
