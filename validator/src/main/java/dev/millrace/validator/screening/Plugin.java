package dev.millrace.validator.screening;

import dev.millrace.schemas.access.AccessRules;
import dev.millrace.schemas.event.Outcome;
import dev.millrace.schemas.event.Refused;
import dev.millrace.schemas.event.Verdict;
import java.io.IOException;
import java.time.Clock;
import java.time.Duration;
import java.util.Optional;
import java.util.concurrent.TimeoutException;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Keeps a write-policy plugin running, and sends it one request at a time. It fails closed: an event without a response
 * is refused.
 */
final class Plugin implements AutoCloseable {
    private static final Logger LOG = LoggerFactory.getLogger(Plugin.class);

    /** After this many failures in a row, the plugin is started at most once in each {@link #RESTART_BACKOFF_MILLIS}. */
    private static final int FAILURES_BEFORE_BACKOFF = 4;

    private static final long RESTART_BACKOFF_MILLIS = 1000;

    /** The startup time that strfry allows by default, which plugins count on to load their runtime and data. */
    private static final Duration STARTUP_TIMEOUT = Duration.ofSeconds(10);

    /** How soon a plugin that exits is restarted, when no event needs it. */
    private static final long IDLE_RESTART_MILLIS = 5000;

    /**
     * A fault that does not recur expires after this: a relay that reports one may get no event that could clear it.
     */
    private static final long FAULT_EXPIRY_MILLIS = 15_000;

    /**
     * An older request is refused without calling the plugin, since no sender waits this long. In a cluster, a batch
     * that keeps a slow plugin busy past the transaction timeout is validated again, and this limit ends that loop.
     */
    private static final long MAX_REQUEST_AGE_MILLIS = 60_000;

    private record Version(String command, long modifiedMillis) {}

    private record Fault(String reason, long atMillis) {}

    private final Clock clock;
    private final PluginLog log;
    private volatile @Nullable Fault fault;

    // Guarded by this.
    private Version version = new Version("", 0);
    private @Nullable PluginProcess process;
    private int failures;
    private boolean startTimedOut;
    private long refuseReceivedBeforeMillis;
    private long nextIdleRestartMillis;
    private boolean closed;

    Plugin(Clock clock) {
        this.clock = clock;
        log = new PluginLog(clock);
    }

    /** Throws {@link Refused} unless the plugin accepts. */
    synchronized void check(AccessRules rules, PluginRequest request) {
        resetIfChanged(rules.plugin());
        if (closed
                || request.receivedMillis()
                        < Math.max(refuseReceivedBeforeMillis, clock.millis() - MAX_REQUEST_AGE_MILLIS)) {
            throw unavailable();
        }
        Optional<Verdict> refusal;
        try {
            refusal = request.refusal(ensureRunning().call(request.line(), rules.pluginMillis()));
        } catch (TimeoutException e) {
            onTimeout(rules.pluginMillis());
            throw unavailable();
        } catch (IOException e) {
            onFailure(PluginCommand.problem(rules.plugin()).orElse(String.valueOf(e.getMessage())));
            throw unavailable();
        }
        resetFailures();
        if (refusal.isPresent()) {
            throw new Refused(refusal.get().outcome(), refusal.get().reason());
        }
    }

    /** Starts it ahead of the next event, and notices if it cannot run. An empty command stops it. */
    synchronized void keepRunning(String command) {
        resetIfChanged(command);
        if (closed || command.isEmpty() || clock.millis() < nextIdleRestartMillis) {
            return;
        }
        if (process != null && !process.hasAnswered() && process.exitStatus().isPresent()) {
            int status = process.exitStatus().getAsInt();
            onStartFailure(PluginCommand.problem(command).orElse("it ended by itself, with status " + status));
            return;
        }
        try {
            ensureRunning();
        } catch (IOException e) {
            onStartFailure(String.valueOf(e.getMessage()));
        }
    }

    /** Why events cannot pass it at present. It never waits for the plugin. */
    Optional<String> fault() {
        return Optional.ofNullable(fault)
                .filter(last -> clock.millis() - last.atMillis() < FAULT_EXPIRY_MILLIS)
                .map(Fault::reason);
    }

    @Override
    public synchronized void close() {
        closed = true;
        stop();
    }

    /** Stops the plugin and resets its failure count, if the command or the script has changed. */
    private void resetIfChanged(String command) {
        Version wanted = new Version(command, PluginCommand.modifiedMillis(command));
        if (!wanted.equals(version)) {
            stop();
            resetFailures();
            refuseReceivedBeforeMillis = 0;
            version = wanted;
        }
    }

    private PluginProcess ensureRunning() throws IOException {
        if (process == null || process.exitStatus().isPresent()) {
            stop();
            process = new PluginProcess(version.command(), log);
        }
        return process;
    }

    /**
     * One process that never responds may have hung on its event. If the next does not either, it is probably slow to
     * start.
     */
    private void onTimeout(int millis) {
        boolean starting = process != null && !process.hasAnswered() && process.isYoungerThan(STARTUP_TIMEOUT);
        if (!(starting && startTimedOut)) {
            startTimedOut |= starting;
            onFailure("it did not answer within " + millis + " ms (access.plugin_millis)");
        } else {
            countFailure("it has not answered since it was started");
        }
        // Requests that queued behind this one are refused with it, or each would add a timeout of its own.
        refuseReceivedBeforeMillis = Math.max(refuseReceivedBeforeMillis, clock.millis());
    }

    private void onFailure(String reason) {
        LOG.warn("The plugin (access.plugin) failed, and will be restarted: {}", reason);
        stop();
        countFailure(reason);
    }

    private void countFailure(String reason) {
        if (++failures >= FAILURES_BEFORE_BACKOFF) {
            refuseReceivedBeforeMillis = clock.millis() + RESTART_BACKOFF_MILLIS;
            fault = new Fault(reason, clock.millis());
        }
    }

    private void onStartFailure(String reason) {
        if (!fault().equals(Optional.of(reason))) {
            LOG.warn("The plugin (access.plugin) does not run, so every write fails: {}", reason);
        }
        stop();
        fault = new Fault(reason, clock.millis());
        nextIdleRestartMillis = clock.millis() + IDLE_RESTART_MILLIS;
    }

    private void resetFailures() {
        failures = 0;
        startTimedOut = false;
        nextIdleRestartMillis = 0;
        fault = null;
    }

    private void stop() {
        if (process != null) {
            process.close();
            process = null;
        }
    }

    private static Refused unavailable() {
        return new Refused(Outcome.ERROR, "the relay's write policy is not answering; try again");
    }
}
