package dev.millrace.validator.screening;

import dev.millrace.schemas.access.AccessRules;
import dev.millrace.schemas.access.Permissions;
import dev.millrace.schemas.access.WriteAccess;
import dev.millrace.schemas.api.Internal;
import dev.millrace.validator.judge.Memory;
import dev.millrace.validator.judge.Screening;
import java.time.Clock;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicInteger;

/** One validator's quotas and plugin, shared by its stream threads. */
public final class Screens implements AutoCloseable {
    private final Quotas quotas = new Quotas();
    private final Clock clock;
    private final Plugin plugin;

    public Screens(Clock clock) {
        this.clock = clock;
        plugin = new Plugin(clock);
    }

    /** For the events of one raw batch. */
    public Screening screening(Permissions permissions, Memory memory, long receivedMillis) {
        AccessRules rules = permissions.rules();
        return (event, json, source, erases) -> {
            int cost =
                    new WriteAccess(permissions).isUnderQuota(event, source) ? Quotas.cost(event, erases, memory) : 0;
            AtomicInteger used = cost > 0
                    ? quotas.check(event.pubkey(), cost, rules.dailyQuota(), memory, clock.millis() / 1000)
                    : null;
            if (!rules.plugin().isEmpty()) {
                plugin.check(rules, new PluginRequest(event.id(), json, source, receivedMillis));
            }
            if (used != null) {
                used.addAndGet(cost);
            }
        };
    }

    /** Starts the plugin ahead of the next event, or stops one that the rules no longer name. */
    @Internal
    public void keepPluginRunning(AccessRules rules) {
        plugin.keepRunning(rules.plugin());
    }

    /** Why no event can pass the plugin at present. It never waits for the plugin. */
    @Internal
    public Optional<String> pluginFault(AccessRules rules) {
        return PluginCommand.problem(rules.plugin()).or(plugin::fault);
    }

    @Override
    public void close() {
        plugin.close();
    }
}
