package dev.millrace.sync.client;

import static org.assertj.core.api.Assertions.assertThat;

import dev.millrace.schemas.node.MemoryBudget;
import org.junit.jupiter.api.Test;

class MessageMemoryTest {
    private static final long TOO_LONG_FOR_THE_BUDGET = MemoryBudget.ofProcess().limit();

    @Test
    void oneMessageAtEachStageMayLieOutsideTheBudget() {
        try (MessageMemory first = new MessageMemory(MessageMemory.Stage.ARRIVING);
                MessageMemory second = new MessageMemory(MessageMemory.Stage.ARRIVING);
                MessageMemory leaving = new MessageMemory(MessageMemory.Stage.LEAVING)) {
            assertThat(first.tryTake(TOO_LONG_FOR_THE_BUDGET)).isTrue();
            assertThat(second.tryTake(TOO_LONG_FOR_THE_BUDGET)).isFalse();
            assertThat(leaving.tryTake(TOO_LONG_FOR_THE_BUDGET)).isTrue();

            first.release();

            assertThat(second.tryTake(TOO_LONG_FOR_THE_BUDGET)).isTrue();
        }
    }

    @Test
    void aMessageThatFitsIsChargedUntilItsConnectionEnds() {
        long before = MemoryBudget.ofProcess().used();
        MessageMemory memory = new MessageMemory(MessageMemory.Stage.ARRIVING);

        assertThat(memory.tryTake(100_000)).isTrue();
        assertThat(MemoryBudget.ofProcess().used() - before).isEqualTo(800_000);

        memory.close();

        assertThat(memory.tryTake(100_000)).isTrue();
        assertThat(MemoryBudget.ofProcess().used()).isEqualTo(before);
    }
}
