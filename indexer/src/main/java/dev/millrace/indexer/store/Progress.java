package dev.millrace.indexer.store;

import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * How much of the events topic is applied. Immutable.
 *
 * @param offsets for each partition, the next to read
 * @param sequences for each partition, that of the last entry read
 */
public record Progress(List<Long> offsets, List<Long> sequences) {

    static Progress start(int partitions) {
        return new Progress(Collections.nCopies(partitions, 0L), Collections.nCopies(partitions, 0L));
    }

    static Progress parse(String offsets, String sequences) {
        return new Progress(numbers(offsets), numbers(sequences));
    }

    static String format(List<Long> numbers) {
        return numbers.stream().map(String::valueOf).collect(Collectors.joining(" "));
    }

    public Progress with(int partition, long offset, long sequence) {
        return new Progress(with(offsets, partition, offset), with(sequences, partition, sequence));
    }

    /** How many offsets remain before these. */
    public long behind(List<Long> ends) {
        return IntStream.range(0, ends.size())
                .mapToLong(i -> Math.max(ends.get(i) - offsets.get(i), 0))
                .sum();
    }

    /** From 0 to 100. */
    public int percentOf(List<Long> ends) {
        long all = ends.stream().mapToLong(Long::longValue).sum();
        return all == 0 ? 100 : (int) (100 * (all - behind(ends)) / all);
    }

    private static List<Long> with(List<Long> numbers, int index, long value) {
        List<Long> changed = new ArrayList<>(numbers);
        changed.set(index, value);
        return Collections.unmodifiableList(changed);
    }

    private static List<Long> numbers(String text) {
        return Stream.of(text.split(" ", -1)).map(Long::valueOf).toList();
    }
}
