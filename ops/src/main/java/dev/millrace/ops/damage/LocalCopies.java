package dev.millrace.ops.damage;

import dev.millrace.indexer.SavedIndexes;
import dev.millrace.indexer.store.SavedIndex;
import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.log.CopyPosition;
import dev.millrace.schemas.log.Topics;
import dev.millrace.validator.ledger.SavedLedger;
import java.io.IOException;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;
import org.apache.kafka.common.TopicPartition;

/**
 * How far each copy in a node's folder had read the log. A copy that is missing, empty or unreadable is left out.
 *
 * @param previousIndex one that a start could not use, and has kept
 */
@Internal
public record LocalCopies(
        Optional<CopyPosition> index,
        Optional<CopyPosition> previousIndex,
        Optional<CopyPosition> ledger,
        Optional<CopyPosition> control) {

    /** From the folders of the index, the validator and the copy of control. */
    public static LocalCopies in(Path index, Path validator, Path control) throws IOException {
        Optional<CopyPosition> ledger = SavedLedger.open(validator).flatMap(saved -> {
            try (saved) {
                return saved.position();
            }
        });
        SavedIndexes indexes = new SavedIndexes(index);
        return new LocalCopies(
                used(indexes.current().map(SavedIndex::position)),
                used(indexes.previous().map(SavedIndex::position)),
                used(ledger),
                used(new ControlCopy(control).position()));
    }

    public List<CopyPosition> ofEvents() {
        return Stream.of(index, previousIndex, ledger).flatMap(Optional::stream).toList();
    }

    /** The offset that each partition is known to have reached. */
    public Map<TopicPartition, Long> furthest(Topics topics) {
        Map<TopicPartition, Long> furthest = new HashMap<>();
        for (CopyPosition copy : ofEvents()) {
            for (int i = 0; i < copy.partitions().size(); i++) {
                furthest.merge(
                        new TopicPartition(topics.events(), i), copy.in(i).offset(), Math::max);
            }
        }
        control.ifPresent(copy ->
                furthest.put(new TopicPartition(topics.control(), 0), copy.in(0).offset()));
        return furthest;
    }

    /** Where the index or the validator, whichever is further behind, will go on reading. */
    long firstUnread(int partition) {
        return Math.min(
                index.map(copy -> copy.in(partition).offset()).orElse(0L),
                ledger.map(copy -> copy.in(partition).offset()).orElse(0L));
    }

    private static Optional<CopyPosition> used(Optional<CopyPosition> copy) {
        return copy.filter(position -> !position.isEmpty());
    }
}
