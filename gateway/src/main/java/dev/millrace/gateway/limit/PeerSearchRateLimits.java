package dev.millrace.gateway.limit;

import dev.millrace.schemas.access.Network;
import dev.millrace.schemas.event.Refused;
import java.util.Optional;
import java.util.Set;

/** Rate limits on federated searches: by address, by key and in total. Safe on any thread. */
final class PeerSearchRateLimits {
    private static final String TOTAL_BUCKET_KEY = "";

    private final int perClient;
    private final int totalPerMinute;
    private final TokenBuckets<Network> byAddress;
    private final TokenBuckets<String> byKey;
    private final TokenBuckets<String> total;

    PeerSearchRateLimits(int perClient, int totalPerMinute) {
        this.perClient = perClient;
        this.totalPerMinute = totalPerMinute;
        byAddress = new TokenBuckets<>(perClient, "searches of the peers from one address");
        byKey = new TokenBuckets<>(perClient, "searches of the peers by one key");
        total = new TokenBuckets<>(totalPerMinute, "searches of the peers by all clients together");
    }

    boolean hasRates(int otherPerClient, int otherTotalPerMinute) {
        return perClient == otherPerClient && totalPerMinute == otherTotalPerMinute;
    }

    /**
     * Throws {@link Refused}. A client that is over its own limit uses none of the total.
     *
     * @param address empty for an exempt client. The total limit protects the peers, so nobody is exempt from it.
     */
    void take(Optional<Network> address, Set<String> keys) {
        total.check(TOTAL_BUCKET_KEY);
        if (address.isPresent()) {
            byAddress.take(address.get());
            keys.forEach(byKey::take);
        }
        total.take(TOTAL_BUCKET_KEY);
    }
}
