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
 * Maintains a NIP-66 record for each peer that answers. Its worker owns all state, and does all local reads and writes.
 * Two more threads run the probes, however many peers there are.
 */
@Internal
public final class PeerMonitor {
    private static final Logger LOG = LoggerFactory.getLogger(PeerMonitor.class);
    private static final Duration POLL_INTERVAL = Duration.ofSeconds(1);
    private static final Duration MAINTENANCE_INTERVAL = Duration.ofMinutes(5);
    private static final Duration MAINTENANCE_RETRY_DELAY = Duration.ofSeconds(5);

    /** In a cluster, the node that this name is assigned to publishes the announcement. */
    private static final String ANNOUNCER_ASSIGNMENT_KEY = "monitor";

    /** The work that is assigned to this node. */
    private record Assignment(Set<String> identifiers, boolean announces) {}

    private final MonitorEvents events;
    private final Supplier<List<KnownPeer>> peers;
    private final Predicate<String> isAssigned;
    private final Duration timeout;
    private final CheckSchedule schedule = new CheckSchedule();
    private final Semaphore changes = new Semaphore(0);

    /** Bounded by the number of checks that the schedule lets run at once. */
    private final Queue<CheckResult> results = new ConcurrentLinkedQueue<>();

    private final ExecutorService probeExecutor =
            Executors.newFixedThreadPool(CheckSchedule.MAX_CONCURRENT_CHECKS, task -> {
                Thread thread = new Thread(task, "monitor-probe");
                thread.setDaemon(true);
                return thread;
            });

    private Assignment assignment = new Assignment(Set.of(), false);
    private Instant nextMaintenance = Instant.MIN;
    private String lastLoggedOutcome = "";

    /**
     * @param isAssigned selects the normalised URLs that are assigned to this node
     * @param timeout the time-out in the peers' options, for the announcement
     */
    public PeerMonitor(
            LocalRelay local, Supplier<List<KnownPeer>> peers, Predicate<String> isAssigned, Duration timeout) {
        this.events = new MonitorEvents(local);
        this.peers = peers;
        this.isAssigned = isAssigned;
        this.timeout = timeout;
    }

    /** Runs until the result is closed, which waits for no peer. While {@code ready} is false, it does nothing. */
    public AutoCloseable start(BooleanSupplier ready, Consumer<Throwable> onFatalError) {
        Worker worker = new Worker("monitor", () -> step(ready), changes::release, onFatalError);
        worker.start();
        return () -> {
            worker.close();
            probeExecutor.shutdownNow();
        };
    }

    private void step(BooleanSupplier ready) throws InterruptedException {
        if (ready.getAsBoolean()) {
            try {
                updateAssignment(Instant.now());
            } catch (Refused e) {
                logRefusal(e);
            }
            for (CheckResult result = results.poll(); result != null; result = results.poll()) {
                handleResult(result);
            }
            startChecks();
        }
        if (changes.tryAcquire(POLL_INTERVAL.toMillis(), TimeUnit.MILLISECONDS)) {
            changes.drainPermits();
        }
    }

    /** Reads the store only when this node's assignment has changed, or maintenance is due. */
    private void updateAssignment(Instant now) {
        Map<String, KnownPeer> all = new HashMap<>();
        for (KnownPeer known : peers.get()) {
            RelayAddress.parse(known.peer().url())
                    .ifPresent(address -> all.putIfAbsent(PeerRecord.identifier(address), known));
        }
        Map<String, KnownPeer> assigned = new HashMap<>(all);
        assigned.keySet().removeIf(identifier -> !isAssignedHere(identifier));
        Assignment current = new Assignment(Set.copyOf(assigned.keySet()), isAssigned.test(ANNOUNCER_ASSIGNMENT_KEY));
        if (current.equals(assignment) && now.isBefore(nextMaintenance)) {
            schedule.update(assigned, Map.of(), now);
            return;
        }
        List<MonitorEvents.StoredRecord> stored = events.storedRecords();
        schedule.update(assigned, createdAtByIdentifier(stored), now);
        assignment = current;
        nextMaintenance = now.plus(MAINTENANCE_RETRY_DELAY);
        stored.stream()
                .filter(record -> !all.containsKey(record.identifier()) && isAssignedHere(record.identifier()))
                .forEach(record -> events.delete(record, now));
        if (current.announces()) {
            events.announce(timeout, now);
        }
        nextMaintenance = now.plus(MAINTENANCE_INTERVAL);
    }

    private static Map<String, Instant> createdAtByIdentifier(List<MonitorEvents.StoredRecord> stored) {
        return stored.stream()
                .collect(Collectors.toMap(
                        MonitorEvents.StoredRecord::identifier,
                        record -> Instant.ofEpochSecond(record.createdAt()),
                        (newer, older) -> newer));
    }

    private boolean isAssignedHere(String identifier) {
        return isAssigned.test(RelayUrls.normalize(identifier).orElse(identifier));
    }

    private void handleResult(CheckResult result) {
        boolean succeeded = result.isComplete();
        try {
            result.record()
                    .filter(any -> schedule.isWanted(result.check()))
                    .ifPresent(record -> events.publish(record, Instant.now()));
        } catch (Refused e) {
            logRefusal(e);
            succeeded = false;
        }
        schedule.finish(result.check(), succeeded, Instant.now());
    }

    private void startChecks() {
        for (int i = 0; i < CheckSchedule.MAX_CONCURRENT_CHECKS; i++) {
            schedule.start(Instant.now()).ifPresent(check -> probeExecutor.execute(() -> probe(check)));
        }
    }

    private void probe(CheckSchedule.Check check) {
        CheckResult result = CheckResult.noAnswer(check);
        try {
            result = CheckResult.of(check);
        } catch (RuntimeException e) { // Its message might quote the URL's query.
            LOG.warn(
                    "The monitor cannot check {}: {}",
                    check.identifier(),
                    e.getClass().getName());
        } finally {
            results.add(result);
            changes.release();
        }
    }

    /** Does not log a busy relay, or a second version within one second, since the next attempt fixes those. */
    private void logRefusal(Refused refused) {
        Outcome outcome = refused.verdict().outcome();
        if (outcome != Outcome.ERROR
                && outcome != Outcome.REPLACED
                && !outcome.word().equals(lastLoggedOutcome)) {
            lastLoggedOutcome = outcome.word();
            LOG.warn(
                    "The monitor cannot publish a record: {}", refused.verdict().message());
        }
    }
}
