package dev.millrace.gateway.limit;

import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.node.Intake;
import dev.millrace.schemas.node.MemoryBudget;
import java.util.function.BooleanSupplier;
import java.util.function.Consumer;

/** One connection's or request's share of what all clients use together. Safe on any thread. */
@Internal
public final class ClientShare {
    private final MemoryBudget.Account memory;
    private final LongMessages longMessages;

    private final BooleanSupplier takesHeavyWrites;

    ClientShare(MemoryBudget.Account memory, LongMessages longMessages, BooleanSupplier takesHeavyWrites) {
        this.memory = memory;
        this.longMessages = longMessages;
        this.takesHeavyWrites = takesHeavyWrites;
    }

    /** For a client that belongs to no address, and waits for no other. */
    public static ClientShare alone() {
        return new ClientShare(MemoryBudget.ofProcess().open(), new LongMessages(), () -> true);
    }

    public MemoryBudget.Account memory() {
        return memory;
    }

    /** Queues a message of over {@link Intake#LONG_BYTES}. {@code begin} runs on any thread, and must not block. */
    public LongMessages.Turn queueLongMessage(int expectedBytes, Consumer<LongMessages.Turn> begin) {
        return longMessages.queue(memory.owner(), expectedBytes, takesHeavyWrites, begin);
    }
}
