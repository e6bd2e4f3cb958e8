package dev.millrace.gateway.limit;

import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.node.Intake;
import dev.millrace.schemas.node.MemoryBudget;
import java.util.function.BooleanSupplier;
import java.util.function.Consumer;

/** One connection's or request's handle on the memory budget and the queue of long messages. Safe on any thread. */
@Internal
public final class ClientResources {
    private final MemoryBudget.Account memory;
    private final LongMessageQueue longMessages;

    private final BooleanSupplier takesHeavyWrites;

    ClientResources(MemoryBudget.Account memory, LongMessageQueue longMessages, BooleanSupplier takesHeavyWrites) {
        this.memory = memory;
        this.longMessages = longMessages;
        this.takesHeavyWrites = takesHeavyWrites;
    }

    /** For a client that counts against no address, and has a queue of long messages to itself. */
    public static ClientResources standalone() {
        return new ClientResources(MemoryBudget.ofProcess().open(), new LongMessageQueue(), () -> true);
    }

    public MemoryBudget.Account memory() {
        return memory;
    }

    /** Queues a message of over {@link Intake#LONG_EVENT_BYTES}. {@code onTurn} runs on any thread, and must not block. */
    public LongMessageQueue.Turn queueLongMessage(int expectedBytes, Consumer<LongMessageQueue.Turn> onTurn) {
        return longMessages.queue(memory.owner(), expectedBytes, takesHeavyWrites, onTurn);
    }
}
