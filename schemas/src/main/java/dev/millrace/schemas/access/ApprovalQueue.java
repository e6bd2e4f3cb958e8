package dev.millrace.schemas.access;

import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.log.HeldEvent;
import java.util.List;
import java.util.Optional;

/**
 * Moderation's view of the events held for approval. Its methods block, and throw {@link Refused} if the log does not
 * respond.
 */
@Internal
public interface ApprovalQueue {
    ApprovalQueue EMPTY = new ApprovalQueue() {
        @Override
        public List<HeldEvent> waiting() {
            return List.of();
        }

        @Override
        public void drop(String id) {}
    };

    /** Oldest first. */
    List<HeldEvent> waiting();

    void drop(String id);

    default Optional<HeldEvent> find(String id) {
        return waiting().stream().filter(held -> held.id().equals(id)).findAny();
    }
}
