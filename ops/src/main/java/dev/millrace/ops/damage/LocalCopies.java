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
 * The log positions of a node's local copies: the index, the ledger and the copy of control. A copy that is missing,
 * empty or unreadable is left out.
 *
 * @param previousIndex an index that could not be used at startup, and was set aside
 */
@Internal
public record LocalCopies(
        Optional<CopyPosition> index,
        Optional<CopyPosition> previousIndex,
        Optional<CopyPosition> ledger,
        Optional<CopyPosition> control) {

    /** Reads the positions from the folders of the index, the validator and the copy of control. */
    public static LocalCopies read(Path index, Path validator, Path control) throws IOException {
        Optional<CopyPosition> ledger = SavedLedger.open(validator).flatMap(saved -> {
            try (saved) {
                return saved.position();
            }
        });
        SavedIndexes indexes = new SavedIndexes(index);
        return new LocalCopies(
                nonEmpty(indexes.current().map(SavedIndex::position)),
                nonEmpty(indexes.previous().map(SavedIndex::position)),
                nonEmpty(ledger),
                nonEmpty(new ControlCopy(control).position()));
    }

    public List<CopyPosition> eventPositions() {
        return Stream.of(index, previousIndex, ledger).flatMap(Optional::stream).toList();
    }

    /** The offset that each partition is known to have reached. */
    public Map<TopicPartition, Long> highestOffsets(Topics topics) {
        Map<TopicPartition, Long> offsets = new HashMap<>();
        for (CopyPosition copy : eventPositions()) {
            for (int i = 0; i < copy.partitions().size(); i++) {
                offsets.merge(
                        new TopicPartition(topics.events(), i),
                        copy.partition(i).offset(),
                        Math::max);
            }
        }
        control.ifPresent(copy -> offsets.put(
                new TopicPartition(topics.control(), 0), copy.partition(0).offset()));
        return offsets;
    }

    /** The offset at which the index or the validator, whichever is further behind, will resume. */
    long firstUnreadOffset(int partition) {
        return Math.min(
                index.map(copy -> copy.partition(partition).offset()).orElse(0L),
                ledger.map(copy -> copy.partition(partition).offset()).orElse(0L));
    }

    private static Optional<CopyPosition> nonEmpty(Optional<CopyPosition> copy) {
        return copy.filter(position -> !position.isEmpty());
    }
}
