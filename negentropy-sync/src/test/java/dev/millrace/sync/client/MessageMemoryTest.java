package dev.millrace.sync.client;

import static org.assertj.core.api.Assertions.assertThat;

import dev.millrace.schemas.node.MemoryBudget;
import org.junit.jupiter.api.Test;

class MessageMemoryTest {
    private static final long TOO_LONG_FOR_THE_BUDGET = MemoryBudget.ofProcess().limit();

    @Test
    void oneMessageAtEachStageMayLieOutsideTheBudget() {
        try (MessageMemory first = new MessageMemory(MessageMemory.Stage.INBOUND);
                MessageMemory second = new MessageMemory(MessageMemory.Stage.INBOUND);
                MessageMemory outbound = new MessageMemory(MessageMemory.Stage.OUTBOUND)) {
            assertThat(first.tryReserve(TOO_LONG_FOR_THE_BUDGET)).isTrue();
            assertThat(second.tryReserve(TOO_LONG_FOR_THE_BUDGET)).isFalse();
            assertThat(outbound.tryReserve(TOO_LONG_FOR_THE_BUDGET)).isTrue();

            first.release();

            assertThat(second.tryReserve(TOO_LONG_FOR_THE_BUDGET)).isTrue();
        }
    }

    @Test
    void aMessageThatFitsIsChargedUntilItsConnectionEnds() {
        long before = MemoryBudget.ofProcess().used();
        MessageMemory memory = new MessageMemory(MessageMemory.Stage.INBOUND);

        assertThat(memory.tryReserve(100_000)).isTrue();
        assertThat(MemoryBudget.ofProcess().used() - before).isEqualTo(800_000);

        memory.close();

        assertThat(memory.tryReserve(100_000)).isTrue();
        assertThat(MemoryBudget.ofProcess().used()).isEqualTo(before);
    }
}
