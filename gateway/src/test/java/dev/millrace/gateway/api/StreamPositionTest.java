package dev.millrace.gateway.api;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.millrace.schemas.log.Place;
import dev.millrace.schemas.node.Snapshot;
import java.util.List;
import java.util.Random;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class StreamPositionTest {

    private record Hit(long createdAt, Place place, String id, byte[] json) implements Snapshot.Hit {
        Hit(long createdAt, int partition, long sequence) {
            this(createdAt, new Place(partition, sequence), "", new byte[0]);
        }
    }

    @Test
    void whereverAStreamIsCutItsBookmarkHasExactlyWhatWasSent() {
        Random random = new Random(1);
        List<Snapshot.Hit> hits = StreamPosition.inOrder(IntStream.range(0, 60)
                .<Snapshot.Hit>mapToObj(i -> new Hit(random.nextInt(9), random.nextInt(3), 100 - i))
                .toList());
        StreamPosition position = new StreamPosition(List.of(200L, 200L, 200L));
        hits.forEach(hit -> position.rewindBefore(hit.place()));

        for (int sent = 0; sent < 60; sent++) {
            StreamPosition resumed = StreamPosition.parse(position.toString(), 3);
            assertThat(hits).filteredOn(hit -> resumed.isDelivered(hit.place())).isEqualTo(hits.subList(0, sent));
            position.advanceTo(hits.get(sent).place());
        }
    }

    @Test
    void eventsThatArrivedInTheOrderOfTheirDatesAreSentInIt() {
        assertThat(StreamPosition.inOrder(List.of(new Hit(3, 0, 2), new Hit(2, 1, 9), new Hit(1, 0, 1))))
                .map(Snapshot.Hit::createdAt)
                .containsExactly(1L, 2L, 3L);
    }

    @ParameterizedTest
    @ValueSource(strings = {"1", "1.2.3", "1.x", "1.-2", "1."})
    void anIdFromElsewhereIsRefused(String id) {
        assertThatThrownBy(() -> StreamPosition.parse(id, 2)).hasMessageContaining("Last-Event-ID");
    }
}
