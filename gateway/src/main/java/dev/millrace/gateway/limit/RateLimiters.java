package dev.millrace.gateway.limit;

import dev.millrace.schemas.access.Network;

/** The token buckets for one set of rates. A change of the rates replaces them all. */
record RateLimiters(
        Rates rates,
        TrustedProxies proxies,
        TokenBuckets<Network> connections,
        TokenBuckets<Network> eventsByAddress,
        TokenBuckets<String> eventsByKey,
        TokenBuckets<Network> requestsByAddress,
        TokenBuckets<String> requestsByKey) {

    static RateLimiters of(Rates rates) {
        return new RateLimiters(
                rates,
                new TrustedProxies(rates.trustedProxies(), rates.addressHeader()),
                new TokenBuckets<>(rates.connectionsPerMinute(), "connections from one address"),
                new TokenBuckets<>(rates.eventsPerMinute(), "events from one address"),
                new TokenBuckets<>(rates.eventsPerMinute(), "events by one key"),
                new TokenBuckets<>(rates.requestsPerMinute(), "requests from one address"),
                new TokenBuckets<>(rates.requestsPerMinute(), "requests by one key"));
    }

    boolean exempts(Network address) {
        return !rates.enforced() || rates.exemptAddresses().stream().anyMatch(range -> range.contains(address));
    }
}
