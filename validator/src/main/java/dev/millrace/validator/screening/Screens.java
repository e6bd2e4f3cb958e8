package dev.millrace.validator.screening;

import dev.millrace.schemas.access.AccessRules;
import dev.millrace.schemas.access.Permissions;
import dev.millrace.schemas.access.WriteAccess;
import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.Outcome;
import dev.millrace.schemas.event.Refused;
import dev.millrace.schemas.log.Origin;
import dev.millrace.schemas.log.Source;
import dev.millrace.schemas.node.ExpiringCounts;
import dev.millrace.validator.judge.Memory;
import dev.millrace.validator.judge.Screening;
import java.time.Clock;
import java.util.List;
import java.util.Optional;

/** One validator's quotas, rates and plugin, shared by its stream threads. */
public final class Screens implements AutoCloseable {
    private final Clock clock;
    private final ExpiringCounts counts;
    private final Plugin plugin;

    /** With counts that a restart forgets. */
    public Screens(Clock clock) {
        this(clock, ExpiringCounts.onHeap(100_000));
    }

    @Internal
    public Screens(Clock clock, ExpiringCounts counts) {
        this.clock = clock;
        this.counts = counts;
        plugin = new Plugin(clock);
    }

    /** For the events of one raw batch. An event is counted only once it has passed every check. */
    public Screening screening(Permissions permissions, Memory memory, long receivedMillis) {
        AccessRules rules = permissions.rules();
        WriteAccess access = new WriteAccess(permissions);
        return (event, json, source, erases) -> {
            long now = clock.millis() / 1000;
            int cost = access.isUnderQuota(event, source) ? Quotas.cost(event, erases, memory) : 0;
            Optional<Charge> quota = cost == 0
                    ? Optional.empty()
                    : new Quotas(counts).charge(event.pubkey(), cost, rules.dailyQuota(), memory, now);
            boolean isOverQuota = cost > 0 && quota.isEmpty();
            if (isOverQuota && !access.mayBeHeld(event, source)) {
                throw Quotas.usedUp(rules.dailyQuota());
            }
            List<Charge> rates = source.origin() == Origin.CLIENT && !erases
                    ? rates(access, event, source, isOverQuota, now)
                    : List.of();
            if (!rules.plugin().isEmpty()) {
                plugin.check(rules, new PluginRequest(event.id(), json, source, receivedMillis));
            }
            quota.ifPresent(charge -> charge.addTo(counts, now));
            rates.forEach(charge -> charge.addTo(counts, now));
            if (isOverQuota) {
                throw new Refused(
                        Outcome.HELD,
                        Quotas.usedUp(rules.dailyQuota()).verdict().reason());
            }
        };
    }

    /** Only for clients: a peer or an import brings years of events in a minute. */
    private List<Charge> rates(WriteAccess access, Event event, Source source, boolean isOverQuota, long now) {
        boolean waits =
                isOverQuota || (access.permissions().rules().mode().isClosed() && access.isFromStranger(event, source));
        List<Charge> charges = new PolicyRates(counts).charges(access.permissions(), event, waits, now);
        access.permissions()
                .rules()
                .strangers()
                .sameText()
                .filter(rate -> access.isFromStranger(event, source))
                .ifPresent(rate -> charges.addAll(new RepeatedTexts(counts).charges(rate, event, now)));
        return charges;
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
