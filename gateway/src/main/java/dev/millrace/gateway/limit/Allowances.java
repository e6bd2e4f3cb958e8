package dev.millrace.gateway.limit;

import dev.millrace.schemas.access.Network;

/** One set of rates, and what has been used of them. A change of the rates starts a new one. */
record Allowances(
        Rates rates,
        Proxies proxies,
        Buckets<Network> connections,
        Buckets<Network> eventsByAddress,
        Buckets<String> eventsByKey,
        Buckets<Network> requestsByAddress,
        Buckets<String> requestsByKey) {

    static Allowances of(Rates rates) {
        return new Allowances(
                rates,
                new Proxies(rates.trustedProxies(), rates.addressHeader()),
                new Buckets<>(rates.connectionsPerMinute(), "connections from one address"),
                new Buckets<>(rates.eventsPerMinute(), "events from one address"),
                new Buckets<>(rates.eventsPerMinute(), "events by one key"),
                new Buckets<>(rates.requestsPerMinute(), "requests from one address"),
                new Buckets<>(rates.requestsPerMinute(), "requests by one key"));
    }

    boolean exempts(Network address) {
        return !rates.enforced() || rates.exemptAddresses().stream().anyMatch(range -> range.contains(address));
    }
}
