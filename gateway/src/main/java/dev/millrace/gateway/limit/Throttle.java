package dev.millrace.gateway.limit;

import dev.millrace.schemas.access.Level;
import dev.millrace.schemas.access.Network;
import dev.millrace.schemas.event.Outcome;
import dev.millrace.schemas.event.Refused;
import dev.millrace.schemas.event.Verdict;
import dev.millrace.schemas.log.Source;
import dev.millrace.schemas.node.Control;
import io.undertow.server.HttpServerExchange;
import io.undertow.util.Headers;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Consumer;

/** One node's rate limits, for WebSocket and HTTP alike. Each check throws {@link Refused}. Safe on any thread. */
public final class Throttle {
    private final Rates rates;
    private final Control control;
    private final Buckets<Network> connections;
    private final Buckets<Network> eventsByAddress;
    private final Buckets<String> eventsByKey;
    private final Buckets<Network> requestsByAddress;
    private final Buckets<String> requestsByKey;
    private final Map<Network, Integer> openByAddress = new ConcurrentHashMap<>();
    private final AtomicInteger open = new AtomicInteger();

    public Throttle(Rates rates, Control control) {
        this.rates = rates;
        this.control = control;
        connections = new Buckets<>(rates.connectionsPerMinute(), "connections from one address");
        eventsByAddress = new Buckets<>(rates.eventsPerMinute(), "events from one address");
        eventsByKey = new Buckets<>(rates.eventsPerMinute(), "events by one key");
        requestsByAddress = new Buckets<>(rates.requestsPerMinute(), "requests from one address");
        requestsByKey = new Buckets<>(rates.requestsPerMinute(), "requests by one key");
    }

    /** Whoever made a request, seen through the trusted proxies. */
    public Caller caller(HttpServerExchange exchange) {
        return new Caller(Proxies.client(
                Network.of(exchange.getSourceAddress().getAddress()),
                Objects.requireNonNullElse(exchange.getRequestHeaders().get(Headers.X_FORWARDED_FOR), List.of()),
                rates.trustedProxies()));
    }

    public int maxConnections() {
        return rates.maxConnections();
    }

    /** Long enough for any empty bucket to have a token again. */
    public int retrySeconds() {
        int slowest =
                Math.min(rates.connectionsPerMinute(), Math.min(rates.eventsPerMinute(), rates.requestsPerMinute()));
        return (60 + slowest - 1) / slowest;
    }

    /** The limits as they apply to one address. */
    public final class Caller {
        private final String address;
        private final Network household;
        private final boolean free;

        private Caller(Network from) {
            address = from.toString();
            household = from.household();
            free = !rates.enforced() || rates.exemptAddresses().stream().anyMatch(range -> range.contains(from));
        }

        public String address() {
            return address;
        }

        /** Counts a lasting connection, until {@link #disconnect}. */
        public void connect() {
            if (!free) {
                connections.take(household);
            }
            int all = open.incrementAndGet();
            int own = openByAddress.merge(household, 1, Integer::sum);
            if (all > rates.maxConnections() || (!free && own > rates.maxConnectionsPerAddress())) {
                disconnect();
                throw new Refused(
                        Outcome.RATE_LIMITED,
                        all > rates.maxConnections()
                                ? "the relay has all the connections that it takes; try again later"
                                : "an address may have " + rates.maxConnectionsPerAddress()
                                        + " connections; close one");
            }
        }

        public void disconnect() {
            open.decrementAndGet();
            openByAddress.computeIfPresent(household, (same, count) -> count == 1 ? null : count - 1);
        }

        public void request(Source source) {
            if (isLimited(source)) {
                requestsByAddress.take(household);
                source.authenticated().forEach(requestsByKey::take);
            }
        }

        /**
         * Lets an event go on, and returns what must hear its verdict. Anyone can claim an author, so the author's
         * bucket pays only for an event that proves genuine and new.
         */
        public Consumer<Verdict> event(Source source, String author) {
            if (!isLimited(source)) {
                return verdict -> {};
            }
            eventsByAddress.take(household);
            eventsByKey.check(author);
            return verdict -> {
                if (verdict.outcome() == Outcome.STORED || verdict.outcome() == Outcome.EPHEMERAL) {
                    eventsByKey.charge(author);
                }
            };
        }

        private boolean isLimited(Source source) {
            return !free && !(rates.exemptAdmins() && isPrivileged(source));
        }

        private boolean isPrivileged(Source source) {
            return source.origin().isPeer()
                    || control.state()
                            .permissions()
                            .level(source.authenticated())
                            .isAtLeast(Level.ADMIN);
        }
    }
}
