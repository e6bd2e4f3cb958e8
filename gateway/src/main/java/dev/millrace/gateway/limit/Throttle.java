package dev.millrace.gateway.limit;

import dev.millrace.schemas.access.Level;
import dev.millrace.schemas.access.Network;
import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.event.DeletionTargets;
import dev.millrace.schemas.event.Outcome;
import dev.millrace.schemas.event.Refused;
import dev.millrace.schemas.event.Unverified;
import dev.millrace.schemas.event.Verdict;
import dev.millrace.schemas.log.Source;
import dev.millrace.schemas.node.Control;
import dev.millrace.schemas.node.EventStore;
import dev.millrace.schemas.node.Intake;
import dev.millrace.schemas.node.MemoryBudget;
import io.undertow.server.HttpServerExchange;
import java.net.InetAddress;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Executor;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Consumer;

/**
 * Rate limiter: one node's limits on clients' rates, connections and memory, for both WebSocket and HTTP. Each check
 * throws {@link Refused}. Safe on any thread.
 */
public final class Throttle {
    private static final int SPARE_SOCKETS = 64;

    private final Control control;
    private final int maxConnections;
    private volatile RateLimiters limiters;
    private volatile Optional<PeerSearchRateLimits> peerSearchLimits = Optional.empty();
    private final Map<Network, Integer> openByAddress = new ConcurrentHashMap<>();
    private final AtomicInteger openConnections = new AtomicInteger();

    private final Map<Network, Integer> socketsByAddress = new ConcurrentHashMap<>();
    private final MemoryBudget memory = MemoryBudget.ofProcess();
    private final LongMessageQueue longMessages = new LongMessageQueue();
    private final ReadScheduler readScheduler = new ReadScheduler(EventStore.READER_THREADS, System::nanoTime);
    /** An event reaches all its subscribers before the next one does, so only the last is cached. */
    private volatile SharedEvent lastShared = new SharedEvent(new byte[0], memory.share(0));

    private record SharedEvent(byte[] json, MemoryBudget.Shared bytes) {}

    public Throttle(Rates rates, Control control) {
        this.control = control;
        maxConnections = rates.maxConnections();
        limiters = RateLimiters.of(rates);
    }

    /** Applies to open connections too. The total connection limit does not change, since it sizes the listener. */
    @Internal
    public void updateRates(Rates rates) {
        if (!rates.equals(limiters.rates())) {
            limiters = RateLimiters.of(rates);
        }
    }

    /** Sets how many searches a minute may go to the peers. */
    @Internal
    public void limitPeerSearches(int perClient, int totalPerMinute) {
        if (peerSearchLimits
                .filter(present -> present.hasRates(perClient, totalPerMinute))
                .isEmpty()) {
            peerSearchLimits = Optional.of(new PeerSearchRateLimits(perClient, totalPerMinute));
        }
    }

    /** The client that made a request, with its address resolved through the trusted proxies. */
    public Caller caller(HttpServerExchange exchange) {
        return new Caller(
                limiters.proxies().client(exchange.getSourceAddress().getAddress(), exchange.getRequestHeaders()),
                false);
    }

    /** The remote end of a socket that has made no request yet. A trusted proxy carries many clients, and is exempt. */
    @Internal
    public Caller caller(InetAddress socket) {
        Network ipAddress = Network.of(socket);
        return new Caller(ipAddress, limiters.proxies().isTrusted(ipAddress));
    }

    /** A live event's memory charge, which is counted once for all the queues that contain it. */
    @Internal
    @SuppressWarnings("ReferenceEquality") // Subscribers share the same array.
    public MemoryBudget.Shared sharedCharge(EventStore.Live event) {
        SharedEvent last = lastShared;
        if (last.json != event.stored().json()) {
            last = new SharedEvent(
                    event.stored().json(), memory.share(event.stored().json().length));
            lastShared = last;
        }
        return last.bytes;
    }

    public int maxConnections() {
        return maxConnections;
    }

    /** Long enough for any empty bucket to have a token again. */
    public int retrySeconds() {
        Rates rates = limiters.rates();
        int lowestRate =
                Math.min(rates.connectionsPerMinute(), Math.min(rates.eventsPerMinute(), rates.requestsPerMinute()));
        return (60 + lowestRate - 1) / lowestRate;
    }

    /** The limits as they apply to one connection or request, and to its address. */
    public final class Caller {
        private final String address;
        private final Network ipAddress;
        private final Network clientNetwork;
        private final boolean proxy;

        private final MemoryBudget.Account account;

        private Caller(Network ipAddress, boolean proxy) {
            address = ipAddress.toString();
            clientNetwork = ipAddress.household();
            this.ipAddress = ipAddress;
            this.proxy = proxy;
            account = isExempt() ? memory.open() : memory.open(clientNetwork);
        }

        @Internal
        public MemoryBudget.Account memory() {
            return account;
        }

        /** An executor that runs this caller's tasks on the workers, through the {@link ReadScheduler}. */
        @Internal
        public Executor readExecutor(Executor workers) {
            return readScheduler.executor(account.owner(), workers);
        }

        @Internal
        public ClientResources resources(Intake intake) {
            return new ClientResources(account, longMessages, intake::acceptsHeavyWrites);
        }

        /**
         * Counts a socket, until {@link #closeSocket}, and returns whether the address is within its limit. That is
         * twice its limit on long-lived connections, plus a few for a browser, to allow for plain requests.
         */
        @Internal
        public boolean openSocket() {
            return socketsByAddress.merge(clientNetwork, 1, Integer::sum)
                            <= 2L * limiters.rates().maxConnectionsPerAddress() + SPARE_SOCKETS
                    || isExempt();
        }

        @Internal
        public void closeSocket() {
            socketsByAddress.computeIfPresent(clientNetwork, (same, count) -> count == 1 ? null : count - 1);
        }

        public String address() {
            return address;
        }

        /** Counts a long-lived connection, until {@link #disconnect}. */
        public void connect() {
            boolean exempt = isExempt();
            if (!exempt) {
                limiters.connections().take(clientNetwork);
            }
            int maxPerAddress = limiters.rates().maxConnectionsPerAddress();
            int totalCount = openConnections.incrementAndGet();
            int addressCount = openByAddress.merge(clientNetwork, 1, Integer::sum);
            if (totalCount > maxConnections || (!exempt && addressCount > maxPerAddress)) {
                disconnect();
                throw new Refused(
                        Outcome.RATE_LIMITED,
                        totalCount > maxConnections
                                ? "the relay has all the connections that it takes; try again later"
                                : "an address may have " + maxPerAddress + " connections; close one");
            }
        }

        public void disconnect() {
            openConnections.decrementAndGet();
            openByAddress.computeIfPresent(clientNetwork, (same, count) -> count == 1 ? null : count - 1);
        }

        public void request(Source source) {
            if (isLimited(source)) {
                limiters.requestsByAddress().take(clientNetwork);
                source.authenticated().forEach(limiters.requestsByKey()::take);
            }
        }

        @Internal
        public void countPeerSearch(Source source) {
            Optional<Network> limited = isLimited(source) ? Optional.of(clientNetwork) : Optional.empty();
            peerSearchLimits.ifPresent(limits -> limits.take(limited, source.authenticated()));
        }

        /**
         * Checks an event against the rate limits, and returns a callback that must be given its verdict. Anyone can
         * claim an author, so the author's bucket is charged only for an event that proves valid and new.
         */
        public Consumer<Verdict> event(Source source, String author) {
            return isLimited(source) ? checkEventRate(author, 1) : verdict -> {};
        }

        /** The same, but a deletion counts once for each target, since each may leave a permanent tombstone. */
        @Internal
        public Consumer<Verdict> checkEventRate(Source source, Unverified event) {
            return isLimited(source)
                    ? checkEventRate(event.author(), Math.max(1, DeletionTargets.count(event.json())))
                    : verdict -> {};
        }

        private Consumer<Verdict> checkEventRate(String author, int weight) {
            RateLimiters currentLimiters = limiters;
            currentLimiters.eventsByAddress().take(clientNetwork);
            currentLimiters.eventsByKey().check(author);
            currentLimiters.eventsByAddress().charge(clientNetwork, weight - 1);
            return verdict -> {
                if (verdict.outcome() == Outcome.STORED || verdict.outcome() == Outcome.EPHEMERAL) {
                    currentLimiters.eventsByKey().charge(author, weight);
                }
            };
        }

        private boolean isExempt() {
            return proxy || limiters.exempts(ipAddress);
        }

        private boolean isLimited(Source source) {
            return !isExempt() && !(limiters.rates().exemptAdmins() && isPrivileged(source));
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
