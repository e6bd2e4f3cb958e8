package dev.millrace.schemas.event;

import dev.millrace.schemas.api.Internal;
import java.util.Arrays;
import java.util.function.IntUnaryOperator;

/** Binary search over sorted values that are packed, and so are not elements of an array or list. */
@Internal
public final class BinarySearch {
    private BinarySearch() {}

    /**
     * Returns what {@link Arrays#binarySearch} would.
     *
     * @param order compares the value at an index with the one that is sought
     */
    public static int find(int size, IntUnaryOperator order) {
        int low = 0;
        for (int high = size; low < high; ) {
            int middle = (low + high) >>> 1;
            int comparison = order.applyAsInt(middle);
            if (comparison == 0) {
                return middle;
            } else if (comparison < 0) {
                low = middle + 1;
            } else {
                high = middle;
            }
        }
        return -low - 1;
    }

    /** For records of {@code stride} bytes each, which begin with their keys. */
    public static int find(byte[] records, int size, int stride, byte[] key) {
        return find(
                size,
                index -> Arrays.compareUnsigned(
                        records, index * stride, index * stride + key.length, key, 0, key.length));
    }
}
