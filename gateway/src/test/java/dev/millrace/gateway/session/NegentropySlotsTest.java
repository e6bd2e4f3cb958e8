package dev.millrace.gateway.session;

import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class NegentropySlotsTest {
    @Test
    void busyPeersLeaveTwoSessionsForEachOfAHundredOthers() {
        NegentropySlots slots = NegentropySlots.forPeers();
        IntStream.range(0, 32).forEach(session -> slots.take("busy 0"));
        assertThatThrownBy(() -> slots.take("busy 0")).hasMessageStartingWith("rate-limited:");
        IntStream.range(32, 256).forEach(session -> slots.take("busy " + session / 32));

        IntStream.range(0, 200).forEach(session -> slots.take("peer " + session / 2));

        assertThatThrownBy(() -> slots.take("peer 0")).hasMessageStartingWith("rate-limited:");
        slots.release("peer 0");
        slots.take("peer 0");
    }
}
