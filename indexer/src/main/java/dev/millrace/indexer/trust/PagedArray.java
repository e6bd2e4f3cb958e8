package dev.millrace.indexer.trust;

import dev.millrace.schemas.api.Internal;
import java.nio.ByteBuffer;
import java.util.Arrays;

/**
 * An unbounded array in {@link OffHeapPages} memory, initially zeros, read either as longs or as ints. Only written
 * pages take memory.
 */
@Internal
public final class PagedArray {
    private static final ByteBuffer UNWRITTEN = ByteBuffer.allocateDirect(OffHeapPages.PAGE_BYTES);

    private final OffHeapPages pagePool;
    private ByteBuffer[] pages = new ByteBuffer[0];

    PagedArray(OffHeapPages pagePool) {
        this.pagePool = pagePool;
    }

    long get(long index) {
        return pageToRead(index * Long.BYTES).getLong(offsetInPage(index * Long.BYTES));
    }

    void set(long index, long value) {
        pageToWrite(index * Long.BYTES).putLong(offsetInPage(index * Long.BYTES), value);
    }

    void add(long index, long value) {
        set(index, get(index) + value);
    }

    public int getInt(long index) {
        return pageToRead(index * Integer.BYTES).getInt(offsetInPage(index * Integer.BYTES));
    }

    public void setInt(long index, int value) {
        pageToWrite(index * Integer.BYTES).putInt(offsetInPage(index * Integer.BYTES), value);
    }

    void increment(long index) {
        setInt(index, getInt(index) + 1);
    }

    /** Makes it all zeros again, and gives its pages back. */
    @SuppressWarnings("ReferenceEquality")
    public void clear() {
        for (ByteBuffer page : pages) {
            if (page != UNWRITTEN) {
                pagePool.release(page);
            }
        }
        pages = new ByteBuffer[0];
    }

    private ByteBuffer pageToRead(long offset) {
        int page = (int) (offset >>> OffHeapPages.PAGE_BITS);
        return page < pages.length ? pages[page] : UNWRITTEN;
    }

    @SuppressWarnings("ReferenceEquality")
    private ByteBuffer pageToWrite(long offset) {
        int page = (int) (offset >>> OffHeapPages.PAGE_BITS);
        if (page >= pages.length) {
            int before = pages.length;
            pages = Arrays.copyOf(pages, 2 * page + 1);
            Arrays.fill(pages, before, pages.length, UNWRITTEN);
        }
        if (pages[page] == UNWRITTEN) {
            pages[page] = pagePool.acquire();
        }
        return pages[page];
    }

    private static int offsetInPage(long offset) {
        return (int) offset & (OffHeapPages.PAGE_BYTES - 1);
    }
}
