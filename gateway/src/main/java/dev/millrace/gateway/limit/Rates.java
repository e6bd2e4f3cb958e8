package dev.millrace.gateway.limit;

import dev.millrace.schemas.access.Network;
import java.util.List;

/**
 * How much one address or key may do. A whole minute's allowance may come in one burst.
 *
 * @param enforced false lifts all but {@code maxConnections}
 * @param exemptAdmins whether authenticated admins and standing peers go free
 * @param addressHeader where a trusted proxy names its client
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
