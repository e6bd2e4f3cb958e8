package dev.millrace.gateway.socket;

import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.node.MemoryBudget;

/** A live event's frame, whose body other clients' queues hold too. */
@Internal
public record LiveFrame(Frame frame, MemoryBudget.Shared body) {}
