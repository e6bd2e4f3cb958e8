package dev.millrace.indexer.store;

import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.log.CopyPosition;
import dev.millrace.schemas.log.RecordFingerprint;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * The index's position in the events topic. Immutable.
 *
 * @param offsets for each partition, the next offset to read
 * @param sequences for each partition, the sequence of the last entry read
 * @param fingerprints for each partition, the fingerprint of the last record read
 */
public record Progress(
        List<Long> offsets, List<Long> sequences, @Internal List<RecordFingerprint> fingerprints) {
    public Progress(List<Long> offsets, List<Long> sequences) {
        this(offsets, sequences, Collections.nCopies(offsets.size(), RecordFingerprint.NONE));
    }

    static Progress start(int partitions) {
        return new Progress(Collections.nCopies(partitions, 0L), Collections.nCopies(partitions, 0L));
    }

    /** Parses a commit's user data. The first release wrote no fingerprints. */
    static Progress parse(Map<String, String> data) {
        List<Long> offsets = list(data.getOrDefault("offsets", ""), Long::valueOf);
        List<Long> sequences = list(data.getOrDefault("sequences", ""), Long::valueOf);
        String fingerprints = data.get("fingerprints");
        return fingerprints == null
                ? new Progress(offsets, sequences)
                : new Progress(offsets, sequences, list(fingerprints, RecordFingerprint::parse));
    }

    Map<String, String> toUserData() {
        return Map.of("offsets", format(offsets), "sequences", format(sequences), "fingerprints", format(fingerprints));
    }

    CopyPosition toCopyPosition(String logId) {
        return new CopyPosition(
                "the index",
                logId,
                IntStream.range(0, offsets.size())
                        .mapToObj(
                                i -> new CopyPosition.Partition(offsets.get(i), sequences.get(i), fingerprints.get(i)))
                        .toList());
    }

    private static String format(List<?> values) {
        return values.stream().map(String::valueOf).collect(Collectors.joining(" "));
    }

    public Progress with(int partition, long offset, long sequence) {
        return with(partition, offset, sequence, fingerprints.get(partition));
    }

    @Internal
    public Progress with(int partition, long offset, long sequence, RecordFingerprint last) {
        return new Progress(
                with(offsets, partition, offset),
                with(sequences, partition, sequence),
                with(fingerprints, partition, last));
    }

    /** The lag: how many offsets remain before {@code ends}, over all partitions. */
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

    private static <T> List<T> with(List<T> values, int index, T value) {
        List<T> changed = new ArrayList<>(values);
        changed.set(index, value);
        return Collections.unmodifiableList(changed);
    }

    private static <T> List<T> list(String text, Function<String, T> parser) {
        return Stream.of(text.split(" ", -1)).map(parser).toList();
    }
}
