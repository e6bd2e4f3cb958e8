package dev.millrace.gateway;

import java.time.Duration;

/**
 * This node's limits on one client's messages and requests. The limits on events are in {@link Rules}, since all nodes
 * must share them.
 *
 * @param maxMessageBytes after inflating
 * @param maxBacklogBytes of live events that a client has not read, past which it is dropped
 * @param idleTimeout how long a client may be silent, pongs included
 */
public record Limits(
        int maxMessageBytes,
        int maxSubscriptions,
        int maxFilters,
        int maxFilterValues,
        int defaultLimit,
        int maxLimit,
        int maxBacklogBytes,
        Duration idleTimeout) {

    public static final int MAX_SUBSCRIPTION_ID_LENGTH = 64;
}
