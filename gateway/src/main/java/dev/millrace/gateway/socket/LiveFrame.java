package dev.millrace.gateway.socket;

import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.node.MemoryBudget;

/** A live event's frame, whose body is shared with other clients' queues. */
@Internal
public record LiveFrame(Frame frame, MemoryBudget.Shared body) {}
