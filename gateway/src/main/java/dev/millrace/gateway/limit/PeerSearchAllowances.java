package dev.millrace.gateway.limit;

import dev.millrace.schemas.access.Network;
import dev.millrace.schemas.event.Refused;
import java.util.Optional;
import java.util.Set;

/** How many searches may go to the peers in a minute, and what has been used of that. Safe on any thread. */
final class PeerSearchAllowances {
    private static final String EVERYONE = "";

    private final int perClient;
    private final int inAll;
    private final Buckets<Network> byAddress;
    private final Buckets<String> byKey;
    private final Buckets<String> together;

    PeerSearchAllowances(int perClient, int inAll) {
        this.perClient = perClient;
        this.inAll = inAll;
        byAddress = new Buckets<>(perClient, "searches of the peers from one address");
        byKey = new Buckets<>(perClient, "searches of the peers by one key");
        together = new Buckets<>(inAll, "searches of the peers by all clients together");
    }

    boolean hasRates(int otherPerClient, int otherInAll) {
        return perClient == otherPerClient && inAll == otherInAll;
    }

    /**
     * Throws {@link Refused}. A client that is over its own limit uses none of everyone's.
     *
     * @param address empty for a client that is exempt. The limit for all protects the peers, and so exempts nobody.
     */
    void take(Optional<Network> address, Set<String> keys) {
        together.check(EVERYONE);
        if (address.isPresent()) {
            byAddress.take(address.get());
            keys.forEach(byKey::take);
        }
        together.take(EVERYONE);
    }
}
