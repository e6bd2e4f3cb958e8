package dev.millrace.validator.screening;

import dev.millrace.schemas.access.AccessRules;
import dev.millrace.schemas.access.Level;
import dev.millrace.schemas.access.Mode;
import dev.millrace.schemas.access.Permissions;
import dev.millrace.validator.judge.Memory;
import dev.millrace.validator.judge.Screening;
import java.time.Clock;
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
            boolean rationed = rules.mode() == Mode.CURATING
                    && !permissions.level(event.pubkey()).isAtLeast(Level.WRITE);
            int cost = rationed ? Quotas.cost(event, erases, memory) : 0;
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

    @Override
    public void close() {
        plugin.close();
    }
}
