package dev.millrace.sync.monitor;

import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.event.Outcome;
import dev.millrace.schemas.event.Refused;
import dev.millrace.schemas.event.RelayAddress;
import dev.millrace.schemas.event.RelayUrls;
import dev.millrace.schemas.node.Worker;
import dev.millrace.sync.KnownPeer;
import dev.millrace.sync.LocalRelay;
import java.time.Duration;
import java.time.Instant;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Queue;
import java.util.Set;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Semaphore;
import java.util.concurrent.TimeUnit;
import java.util.function.BooleanSupplier;
import java.util.function.Consumer;
import java.util.function.Predicate;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Keeps a NIP-66 record for each peer that answers. Its worker owns all state, and does all that touches the relay. Two
 * more threads probe, however many peers there are.
 */
@Internal
public final class Monitor {
    private static final Logger LOG = LoggerFactory.getLogger(Monitor.class);
    private static final Duration TICK = Duration.ofSeconds(1);
    private static final Duration UPKEEP_INTERVAL = Duration.ofMinutes(5);
    private static final Duration UPKEEP_RETRY = Duration.ofSeconds(5);

    /** In a cluster, the node that this name falls to publishes the announcement. */
    private static final String ANNOUNCER = "monitor";

    /** What falls to this node. */
    private record Duties(Set<String> identifiers, boolean announces) {}

    private final OwnRecords records;
    private final Supplier<List<KnownPeer>> peers;
    private final Predicate<String> share;
    private final Duration timeout;
    private final Schedule schedule = new Schedule();
    private final Semaphore changes = new Semaphore(0);

    /** No longer than the number of checks that the schedule lets run at once. */
    private final Queue<Finding> findings = new ConcurrentLinkedQueue<>();

    private final ExecutorService probes = Executors.newFixedThreadPool(Schedule.MAX_AT_ONCE, task -> {
        Thread thread = new Thread(task, "monitor-probe");
        thread.setDaemon(true);
        return thread;
    });

    private Duties duties = new Duties(Set.of(), false);
    private Instant nextUpkeep = Instant.MIN;
    private String lastComplaint = "";

    /**
     * @param share the normalised URLs that fall to this node
     * @param timeout the one in the peers' options, for the announcement
     */
    public Monitor(LocalRelay local, Supplier<List<KnownPeer>> peers, Predicate<String> share, Duration timeout) {
        this.records = new OwnRecords(local);
        this.peers = peers;
        this.share = share;
        this.timeout = timeout;
    }

    /** Runs until the result is closed, which waits for no peer. While {@code ready} is false, it does nothing. */
    public AutoCloseable start(BooleanSupplier ready, Consumer<Throwable> fatal) {
        Worker worker = new Worker("monitor", () -> step(ready), changes::release, fatal);
        worker.start();
        return () -> {
            worker.close();
            probes.shutdownNow();
        };
    }

    private void step(BooleanSupplier ready) throws InterruptedException {
        if (ready.getAsBoolean()) {
            try {
                review(Instant.now());
            } catch (Refused e) {
                complain(e);
            }
            for (Finding finding = findings.poll(); finding != null; finding = findings.poll()) {
                record(finding);
            }
            startChecks();
        }
        if (changes.tryAcquire(TICK.toMillis(), TimeUnit.MILLISECONDS)) {
            changes.drainPermits();
        }
    }

    /** Reads the store only when this node's duties have changed, and now and then. */
    private void review(Instant now) {
        Map<String, KnownPeer> all = new HashMap<>();
        for (KnownPeer known : peers.get()) {
            RelayAddress.parse(known.peer().url())
                    .ifPresent(address -> all.putIfAbsent(PeerRecord.identifier(address), known));
        }
        Map<String, KnownPeer> mine = new HashMap<>(all);
        mine.keySet().removeIf(identifier -> !isMine(identifier));
        Duties present = new Duties(Set.copyOf(mine.keySet()), share.test(ANNOUNCER));
        if (present.equals(duties) && now.isBefore(nextUpkeep)) {
            schedule.update(mine, Map.of(), now);
            return;
        }
        List<OwnRecords.Held> held = records.held();
        schedule.update(mine, dates(held), now);
        duties = present;
        nextUpkeep = now.plus(UPKEEP_RETRY);
        held.stream()
                .filter(record -> !all.containsKey(record.identifier()) && isMine(record.identifier()))
                .forEach(record -> records.withdraw(record, now));
        if (present.announces()) {
            records.announce(timeout, now);
        }
        nextUpkeep = now.plus(UPKEEP_INTERVAL);
    }

    private static Map<String, Instant> dates(List<OwnRecords.Held> held) {
        return held.stream()
                .collect(Collectors.toMap(
                        OwnRecords.Held::identifier,
                        record -> Instant.ofEpochSecond(record.createdAt()),
                        (newer, older) -> newer));
    }

    private boolean isMine(String identifier) {
        return share.test(RelayUrls.normalize(identifier).orElse(identifier));
    }

    private void record(Finding finding) {
        boolean succeeded = finding.isComplete();
        try {
            finding.record()
                    .filter(any -> schedule.isWanted(finding.check()))
                    .ifPresent(record -> records.publish(record, Instant.now()));
        } catch (Refused e) {
            complain(e);
            succeeded = false;
        }
        schedule.finish(finding.check(), succeeded, Instant.now());
    }

    private void startChecks() {
        for (int i = 0; i < Schedule.MAX_AT_ONCE; i++) {
            schedule.start(Instant.now()).ifPresent(check -> probes.execute(() -> probe(check)));
        }
    }

    private void probe(Schedule.Check check) {
        Finding finding = Finding.noAnswer(check);
        try {
            finding = Finding.of(check);
        } catch (RuntimeException e) { // Its message might quote the URL's query.
            LOG.warn(
                    "The monitor cannot check {}: {}",
                    check.identifier(),
                    e.getClass().getName());
        } finally {
            findings.add(finding);
            changes.release();
        }
    }

    /** A busy relay, or a second version within one second, is no news: the next try mends it. */
    private void complain(Refused refused) {
        Outcome outcome = refused.verdict().outcome();
        if (outcome != Outcome.ERROR
                && outcome != Outcome.REPLACED
                && !outcome.word().equals(lastComplaint)) {
            lastComplaint = outcome.word();
            LOG.warn(
                    "The monitor cannot publish a record: {}", refused.verdict().message());
        }
    }
}
