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

/**
 * The stateful write checks of one validator: daily quotas, rate limits and the write-policy plugin. Its stream threads
 * share it.
 */
public final class Screens implements AutoCloseable {
    private final Clock clock;
    private final ExpiringCounts counts;
    private final Plugin plugin;

    /** With counts that are kept only in memory. */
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
    public Screening screening(Permissions permissions, Memory state, long receivedMillis) {
        AccessRules rules = permissions.rules();
        WriteAccess access = new WriteAccess(permissions);
        return (event, json, source, erases) -> {
            long now = clock.millis() / 1000;
            int cost = access.isSubjectToQuota(event, source) ? Quotas.cost(event, erases, state) : 0;
            Optional<CountIncrement> quota = cost == 0
                    ? Optional.empty()
                    : new Quotas(counts).increment(event.pubkey(), cost, rules.dailyQuota(), state, now);
            boolean isOverQuota = cost > 0 && quota.isEmpty();
            if (isOverQuota && !access.mayBeHeld(event, source)) {
                throw Quotas.exceeded(rules.dailyQuota());
            }
            List<CountIncrement> rates = source.origin() == Origin.CLIENT && !erases
                    ? rates(access, event, source, isOverQuota, now)
                    : List.of();
            if (!rules.plugin().isEmpty()) {
                plugin.check(rules, new PluginRequest(event.id(), json, source, receivedMillis));
            }
            quota.ifPresent(increment -> increment.addTo(counts, now));
            rates.forEach(increment -> increment.addTo(counts, now));
            if (isOverQuota) {
                throw new Refused(
                        Outcome.HELD,
                        Quotas.exceeded(rules.dailyQuota()).verdict().reason());
            }
        };
    }

    /** Rate limits apply only to clients: a peer or an import brings years of events in a minute. */
    private List<CountIncrement> rates(WriteAccess access, Event event, Source source, boolean isOverQuota, long now) {
        boolean willBeHeld =
                isOverQuota || (access.permissions().rules().mode().isClosed() && access.isFromStranger(event, source));
        List<CountIncrement> increments =
                new PolicyRates(counts).increments(access.permissions(), event, willBeHeld, now);
        access.permissions()
                .rules()
                .strangers()
                .sameText()
                .filter(rate -> access.isFromStranger(event, source))
                .ifPresent(rate -> increments.addAll(new RepeatedTexts(counts).increments(rate, event, now)));
        return increments;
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
