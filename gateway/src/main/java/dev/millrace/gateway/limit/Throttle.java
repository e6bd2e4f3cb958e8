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
 * One node's limits on clients' rates and memory, for WebSocket and HTTP alike. Each check throws {@link Refused}. Safe
 * on any thread.
 */
public final class Throttle {
    private static final int SPARE_SOCKETS = 64;

    private final Control control;
    private final int maxConnections;
    private volatile Allowances allowances;
    private volatile Optional<PeerSearchAllowances> peerSearches = Optional.empty();
    private final Map<Network, Integer> openByAddress = new ConcurrentHashMap<>();
    private final AtomicInteger open = new AtomicInteger();

    private final Map<Network, Integer> socketsByAddress = new ConcurrentHashMap<>();
    private final MemoryBudget memory = MemoryBudget.ofProcess();
    private final LongMessages longMessages = new LongMessages();
    private final ReadScheduler reads = new ReadScheduler(EventStore.READING_THREADS, System::nanoTime);
    /** An event reaches all its subscribers before the next one does, so only the last needs remembering. */
    private volatile SharedEvent lastShared = new SharedEvent(new byte[0], memory.share(0));

    private record SharedEvent(byte[] json, MemoryBudget.Shared bytes) {}

    public Throttle(Rates rates, Control control) {
        this.control = control;
        maxConnections = rates.maxConnections();
        allowances = Allowances.of(rates);
    }

    /** Applies to open connections too. The most connections in all stays, since the listener is sized by it. */
    @Internal
    public void change(Rates rates) {
        if (!rates.equals(allowances.rates())) {
            allowances = Allowances.of(rates);
        }
    }

    /** Sets how many searches a minute may go to the peers. */
    @Internal
    public void limitPeerSearches(int perClient, int inAll) {
        if (peerSearches.filter(present -> present.hasRates(perClient, inAll)).isEmpty()) {
            peerSearches = Optional.of(new PeerSearchAllowances(perClient, inAll));
        }
    }

    /** Whoever made a request, seen through the trusted proxies. */
    public Caller caller(HttpServerExchange exchange) {
        return new Caller(
                allowances.proxies().client(exchange.getSourceAddress().getAddress(), exchange.getRequestHeaders()),
                false);
    }

    /** The other end of a socket that has made no request yet. A trusted proxy stands for many, and goes free. */
    @Internal
    public Caller caller(InetAddress socket) {
        Network from = Network.of(socket);
        return new Caller(from, allowances.proxies().isTrusted(from));
    }

    /** What a live event counts for, once, in all the queues that hold it. */
    @Internal
    @SuppressWarnings("ReferenceEquality") // Subscribers share the very array.
    public MemoryBudget.Shared shared(EventStore.Live event) {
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
        Rates rates = allowances.rates();
        int slowest =
                Math.min(rates.connectionsPerMinute(), Math.min(rates.eventsPerMinute(), rates.requestsPerMinute()));
        return (60 + slowest - 1) / slowest;
    }

    /** The limits as they apply to one connection or request, and to its address. */
    public final class Caller {
        private final String address;
        private final Network from;
        private final Network household;
        private final boolean proxy;

        private final MemoryBudget.Account account;

        private Caller(Network from, boolean proxy) {
            address = from.toString();
            household = from.household();
            this.from = from;
            this.proxy = proxy;
            account = isFree() ? memory.open() : memory.open(household);
        }

        @Internal
        public MemoryBudget.Account memory() {
            return account;
        }

        /** Runs tasks on the workers, when it is this caller's turn. */
        @Internal
        public Executor reader(Executor workers) {
            return reads.executor(account.owner(), workers);
        }

        @Internal
        public ClientShare share(Intake intake) {
            return new ClientShare(account, longMessages, intake::takesHeavyWrites);
        }

        /**
         * Counts a socket, until {@link #closeSocket}, and says whether the address may have it: as many again as its lasting
         * connections, and a browser's few, are for plain requests.
         */
        @Internal
        public boolean openSocket() {
            return socketsByAddress.merge(household, 1, Integer::sum)
                            <= 2L * allowances.rates().maxConnectionsPerAddress() + SPARE_SOCKETS
                    || isFree();
        }

        @Internal
        public void closeSocket() {
            socketsByAddress.computeIfPresent(household, (same, count) -> count == 1 ? null : count - 1);
        }

        public String address() {
            return address;
        }

        /** Counts a lasting connection, until {@link #disconnect}. */
        public void connect() {
            boolean free = isFree();
            if (!free) {
                allowances.connections().take(household);
            }
            int mostOwn = allowances.rates().maxConnectionsPerAddress();
            int all = open.incrementAndGet();
            int own = openByAddress.merge(household, 1, Integer::sum);
            if (all > maxConnections || (!free && own > mostOwn)) {
                disconnect();
                throw new Refused(
                        Outcome.RATE_LIMITED,
                        all > maxConnections
                                ? "the relay has all the connections that it takes; try again later"
                                : "an address may have " + mostOwn + " connections; close one");
            }
        }

        public void disconnect() {
            open.decrementAndGet();
            openByAddress.computeIfPresent(household, (same, count) -> count == 1 ? null : count - 1);
        }

        public void request(Source source) {
            if (isLimited(source)) {
                allowances.requestsByAddress().take(household);
                source.authenticated().forEach(allowances.requestsByKey()::take);
            }
        }

        @Internal
        public void searchPeers(Source source) {
            Optional<Network> limited = isLimited(source) ? Optional.of(household) : Optional.empty();
            peerSearches.ifPresent(allowance -> allowance.take(limited, source.authenticated()));
        }

        /**
         * Lets an event go on, and returns what must hear its verdict. Anyone can claim an author, so the author's
         * bucket pays only for an event that proves genuine and new.
         */
        public Consumer<Verdict> event(Source source, String author) {
            return isLimited(source) ? event(author, 1) : verdict -> {};
        }

        /** The same, but a deletion counts once for each thing that it names, since each may leave a mark for good. */
        @Internal
        public Consumer<Verdict> event(Source source, Unverified event) {
            return isLimited(source)
                    ? event(event.author(), Math.max(1, DeletionTargets.count(event.json())))
                    : verdict -> {};
        }

        private Consumer<Verdict> event(String author, int weight) {
            Allowances now = allowances;
            now.eventsByAddress().take(household);
            now.eventsByKey().check(author);
            now.eventsByAddress().charge(household, weight - 1);
            return verdict -> {
                if (verdict.outcome() == Outcome.STORED || verdict.outcome() == Outcome.EPHEMERAL) {
                    now.eventsByKey().charge(author, weight);
                }
            };
        }

        private boolean isFree() {
            return proxy || allowances.exempts(from);
        }

        private boolean isLimited(Source source) {
            return !isFree() && !(allowances.rates().exemptAdmins() && isPrivileged(source));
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
