package dev.millrace.validator.screening;

import dev.millrace.schemas.access.AccessRules;
import dev.millrace.schemas.event.Outcome;
import dev.millrace.schemas.event.Refused;
import dev.millrace.schemas.event.Verdict;
import java.io.IOException;
import java.time.Clock;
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

    /**
     * No sender waits this long. In a cluster, a batch that keeps a slow plugin busy beyond its transaction's time is
     * judged again, and this is what ends that.
     */
    private static final long STALE_MILLIS = 60_000;

    private final Clock clock;

    // Guarded by this.
    private @Nullable PluginProcess process;
    private int failures;
    private long refuseReceivedBeforeMillis;
    private boolean closed;

    Plugin(Clock clock) {
        this.clock = clock;
    }

    /** Throws {@link Refused} unless the plugin accepts. */
    synchronized void check(AccessRules rules, PluginRequest request) {
        if (closed || request.receivedMillis() < Math.max(refuseReceivedBeforeMillis, clock.millis() - STALE_MILLIS)) {
            throw unavailable();
        }
        Optional<Verdict> refusal;
        try {
            refusal = request.refusal(running(rules.plugin()).ask(request.line(), rules.pluginMillis()));
        } catch (TimeoutException e) {
            // All that queued up behind the question is refused with it, or each would add a wait of its own.
            refuseReceivedBeforeMillis = clock.millis();
            throw failed("it did not answer within " + rules.pluginMillis() + " ms");
        } catch (IOException e) {
            throw failed(String.valueOf(e.getMessage()));
        }
        failures = 0;
        if (refusal.isPresent()) {
            throw new Refused(refusal.get().outcome(), refusal.get().reason());
        }
    }

    @Override
    public synchronized void close() {
        closed = true;
        stop();
    }

    private PluginProcess running(String command) throws IOException {
        if (process == null || !process.isCurrent(command)) {
            stop();
            process = new PluginProcess(command);
        }
        return process;
    }

    private Refused failed(String reason) {
        LOG.warn("The plugin (access.plugin) failed, and will be restarted: {}", reason);
        stop();
        if (++failures >= PERSISTENT_FAILURES) {
            refuseReceivedBeforeMillis = clock.millis() + PAUSE_MILLIS;
        }
        return unavailable();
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
