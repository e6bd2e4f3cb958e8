package dev.millrace.indexer;

import static org.assertj.core.api.Assertions.assertThat;

import dev.millrace.indexer.store.Progress;
import dev.millrace.schemas.event.Outcome;
import dev.millrace.schemas.log.Origin;
import dev.millrace.schemas.log.VerdictBatch;
import java.util.ArrayList;
import java.util.List;
import java.util.OptionalLong;
import java.util.Set;
import org.junit.jupiter.api.Test;

class AcknowledgementsTest {

    @Test
    void aDuplicateIsNotAcknowledgedUntilTheFirstCopyIsReadable() {
        List<Long> answered = new ArrayList<>();
        Acknowledgements acknowledgements = new Acknowledgements((submitter, ticket, verdict) -> answered.add(ticket));
        VerdictBatch duplicate = new VerdictBatch(
                1, 0, 5, List.of(new VerdictBatch.Item(42, "", Origin.CLIENT, Outcome.DUPLICATE.because(""))));

        acknowledgements.release(readableUpTo(4, List.of(new EventsReader.PartitionVerdicts(1, duplicate))), Set.of());
        assertThat(answered).isEmpty();

        acknowledgements.release(readableUpTo(5, List.of()), Set.of());
        acknowledgements.release(readableUpTo(6, List.of()), Set.of());
        assertThat(answered).containsExactly(42L);
    }

    private static EventsReader.Batch readableUpTo(long sequence, List<EventsReader.PartitionVerdicts> verdicts) {
        return new EventsReader.Batch(
                List.of(),
                new Progress(List.of(0L, 0L), List.of(99L, sequence)),
                List.of(),
                verdicts,
                OptionalLong.empty());
    }
}
