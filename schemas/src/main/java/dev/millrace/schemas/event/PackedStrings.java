package dev.millrace.schemas.event;

import dev.millrace.schemas.api.Internal;
import java.util.AbstractList;
import java.util.Collection;
import java.util.RandomAccess;
import java.util.stream.IntStream;

/**
 * A list of strings packed into one string, with four bytes of overhead each. A separate short string takes about
 * fifty, which is why JSON grows tenfold when it is parsed. Each {@link #get} allocates its string. Immutable.
 */
@Internal
public final class PackedStrings extends AbstractList<String> implements RandomAccess {
    private final String text;
    private final int[] ends;

    private PackedStrings(String text, int[] ends) {
        this.text = text;
        this.ends = ends;
    }

    public static PackedStrings of(Collection<String> strings) {
        Builder builder = new Builder();
        strings.forEach(builder::add);
        return builder.build();
    }

    @Override
    public String get(int index) {
        return text.substring(start(index), ends[index]);
    }

    @Override
    public int size() {
        return ends.length;
    }

    /** As {@code get(index).compareTo(other)}, without making the string. */
    public int compare(int index, String other) {
        int start = start(index);
        int length = ends[index] - start;
        for (int at = 0; at < Math.min(length, other.length()); at++) {
            if (text.charAt(start + at) != other.charAt(at)) {
                return text.charAt(start + at) - other.charAt(at);
            }
        }
        return length - other.length();
    }

    /** Java keeps a text at one byte a character unless it has one beyond Latin-1. */
    public long heapBytes() {
        return (text.chars().allMatch(c -> c <= 0xff) ? 1L : 2L) * text.length() + (long) Integer.BYTES * ends.length;
    }

    private int start(int index) {
        return index == 0 ? 0 : ends[index - 1];
    }

    static final class Builder {
        private final StringBuilder text = new StringBuilder();
        private final IntStream.Builder ends = IntStream.builder();

        void add(String string) {
            ends.add(text.append(string).length());
        }

        PackedStrings build() {
            return new PackedStrings(text.toString(), ends.build().toArray());
        }
    }
}
