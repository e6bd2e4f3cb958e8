package dev.millrace.gateway.limit;

import dev.millrace.schemas.access.Network;
import java.util.List;

/**
 * Rate and connection limits for one address or key. A whole minute's allowance may be used in one burst.
 *
 * @param enforced false disables all limits but {@code maxConnections}
 * @param exemptAdmins whether authenticated admins and configured peers are exempt
 * @param addressHeader the header in which a trusted proxy gives its client's address
 */
public record Rates(
        boolean enforced,
        int eventsPerMinute,
        int requestsPerMinute,
        int connectionsPerMinute,
        int maxConnections,
        int maxConnectionsPerAddress,
        boolean exemptAdmins,
        List<Network> exemptAddresses,
        List<Network> trustedProxies,
        String addressHeader) {

    /** For proxies that use {@code X-Forwarded-For}. */
    public Rates(
            boolean enforced,
            int eventsPerMinute,
            int requestsPerMinute,
            int connectionsPerMinute,
            int maxConnections,
            int maxConnectionsPerAddress,
            boolean exemptAdmins,
            List<Network> exemptAddresses,
            List<Network> trustedProxies) {
        this(
                enforced,
                eventsPerMinute,
                requestsPerMinute,
                connectionsPerMinute,
                maxConnections,
                maxConnectionsPerAddress,
                exemptAdmins,
                exemptAddresses,
                trustedProxies,
                "X-Forwarded-For");
    }
}
