package dev.millrace.schemas.node;

import static org.assertj.core.api.Assertions.assertThat;

import java.nio.ByteBuffer;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class ExpiringCountsTest {
    @Test
    void aCountKeepsItsFirstEndAndThenStartsAgain() {
        ExpiringCounts counts = ExpiringCounts.onHeap(8);
        counts.add("a", 2, 100, 0);
        counts.add("a", 3, 500, 99);
        assertThat(counts.get("a", 99)).contains(new ExpiringCounts.Count(5, 100));
        assertThat(counts.get("a", 100)).isEmpty();

        counts.add("a", 1, 500, 100);
        assertThat(counts.get("a", 100)).contains(new ExpiringCounts.Count(1, 500));
    }

    @Test
    void aFloodOfNewNamesDoesNotPushOutAHighCount() {
        ExpiringCounts counts = ExpiringCounts.onHeap(256);
        counts.add("spammer", 50, 100, 0);
        IntStream.range(0, 10_000).forEach(name -> counts.add("key " + name, 1, 100, 0));

        assertThat(counts.get("spammer", 0)).contains(new ExpiringCounts.Count(50, 100));
        assertThat(counts.get("key 9999", 0)).isPresent();
    }

    @Test
    void startingNeverForgetsAndAnotherTableOnTheSameBytesKnowsAll() {
        ByteBuffer bytes = ByteBuffer.allocate(3 * 16);
        ExpiringCounts counts = new ExpiringCounts(() -> bytes);
        assertThat(Stream.of("a", "a", "b", "c").map(name -> counts.tryStart(name, 100, 0)))
                .containsExactly(true, false, true, false);

        ExpiringCounts again = new ExpiringCounts(() -> bytes);
        assertThat(again.get("a", 99)).isPresent();
        assertThat(again.get("b", 99)).isPresent();
        assertThat(again.tryStart("c", 200, 100)).isTrue();
    }
}
