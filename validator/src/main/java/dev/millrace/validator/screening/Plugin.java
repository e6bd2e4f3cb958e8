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

/** Keeps a write-policy plugin running, and asks it one question at a time. Without an answer, nothing passes. */
final class Plugin implements AutoCloseable {
    private static final Logger LOG = LoggerFactory.getLogger(Plugin.class);

    /** After this many failures in a row, it is started at most once in each pause. */
    private static final int PERSISTENT_FAILURES = 4;

    private static final long PAUSE_MILLIS = 1000;

    /** What strfry allows by default, and so what plugins count on to load their runtime and data. */
    private static final Duration SLOW_START = Duration.ofSeconds(10);

    /** How soon a plugin that ends by itself is started again, when no event needs it. */
    private static final long IDLE_RESTART_MILLIS = 5000;

    /** A fault that does not recur is forgotten: a relay that reports one may get no event that could clear it. */
    private static final long FAULT_MILLIS = 15_000;

    /**
     * No sender waits this long. In a cluster, a batch that keeps a slow plugin busy beyond its transaction's time is
     * judged again, and this is what ends that.
     */
    private static final long STALE_MILLIS = 60_000;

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
    private long idleRestartMillis;
    private boolean closed;

    Plugin(Clock clock) {
        this.clock = clock;
        log = new PluginLog(clock);
    }

    /** Throws {@link Refused} unless the plugin accepts. */
    synchronized void check(AccessRules rules, PluginRequest request) {
        follow(rules.plugin());
        if (closed || request.receivedMillis() < Math.max(refuseReceivedBeforeMillis, clock.millis() - STALE_MILLIS)) {
            throw unavailable();
        }
        Optional<Verdict> refusal;
        try {
            refusal = request.refusal(running().ask(request.line(), rules.pluginMillis()));
        } catch (TimeoutException e) {
            timedOut(rules.pluginMillis());
            throw unavailable();
        } catch (IOException e) {
            failed(PluginCommand.problem(rules.plugin()).orElse(String.valueOf(e.getMessage())));
            throw unavailable();
        }
        forgetFailures();
        if (refusal.isPresent()) {
            throw new Refused(refusal.get().outcome(), refusal.get().reason());
        }
    }

    /** Starts it ahead of the next event, and notices if it cannot run. An empty command stops it. */
    synchronized void keepRunning(String command) {
        follow(command);
        if (closed || command.isEmpty() || clock.millis() < idleRestartMillis) {
            return;
        }
        if (process != null && !process.hasAnswered() && process.exitStatus().isPresent()) {
            int status = process.exitStatus().getAsInt();
            cannotRun(PluginCommand.problem(command).orElse("it ended by itself, with status " + status));
            return;
        }
        try {
            running();
        } catch (IOException e) {
            cannotRun(String.valueOf(e.getMessage()));
        }
    }

    /** Why events cannot pass it at present. It never waits for the plugin. */
    Optional<String> fault() {
        return Optional.ofNullable(fault)
                .filter(last -> clock.millis() - last.atMillis() < FAULT_MILLIS)
                .map(Fault::reason);
    }

    @Override
    public synchronized void close() {
        closed = true;
        stop();
    }

    /** Another command, or a changed script, starts with no history. */
    private void follow(String command) {
        Version wanted = new Version(command, PluginCommand.modifiedMillis(command));
        if (!wanted.equals(version)) {
            stop();
            forgetFailures();
            refuseReceivedBeforeMillis = 0;
            version = wanted;
        }
    }

    private PluginProcess running() throws IOException {
        if (process == null || process.exitStatus().isPresent()) {
            stop();
            process = new PluginProcess(version.command(), log);
        }
        return process;
    }

    /** One silent run may have hung on its event. If the next is silent too, it is probably slow to start. */
    private void timedOut(int millis) {
        boolean starting = process != null && !process.hasAnswered() && process.isYoungerThan(SLOW_START);
        if (!(starting && startTimedOut)) {
            startTimedOut |= starting;
            failed("it did not answer within " + millis + " ms (access.plugin_millis)");
        } else {
            countFailure("it has not answered since it was started");
        }
        // All that queued up behind the question is refused with it, or each would add a wait of its own.
        refuseReceivedBeforeMillis = Math.max(refuseReceivedBeforeMillis, clock.millis());
    }

    private void failed(String reason) {
        LOG.warn("The plugin (access.plugin) failed, and will be restarted: {}", reason);
        stop();
        countFailure(reason);
    }

    private void countFailure(String reason) {
        if (++failures >= PERSISTENT_FAILURES) {
            refuseReceivedBeforeMillis = clock.millis() + PAUSE_MILLIS;
            fault = new Fault(reason, clock.millis());
        }
    }

    private void cannotRun(String reason) {
        if (!fault().equals(Optional.of(reason))) {
            LOG.warn("The plugin (access.plugin) does not run, so every write fails: {}", reason);
        }
        stop();
        fault = new Fault(reason, clock.millis());
        idleRestartMillis = clock.millis() + IDLE_RESTART_MILLIS;
    }

    private void forgetFailures() {
        failures = 0;
        startTimedOut = false;
        idleRestartMillis = 0;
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
