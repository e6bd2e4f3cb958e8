package dev.millrace.ops.access;

import dev.millrace.ops.console.Errors;
import dev.millrace.ops.console.Failure;
import dev.millrace.ops.moderation.Act;
import dev.millrace.ops.moderation.Moderation;
import dev.millrace.ops.moderation.Retention;
import dev.millrace.ops.node.Feature;
import dev.millrace.ops.node.Node;
import dev.millrace.ops.settings.AccessSettings;
import dev.millrace.ops.settings.CoreSettings;
import dev.millrace.ops.settings.Findings;
import dev.millrace.ops.settings.GroupSettings;
import dev.millrace.ops.settings.OmittedRules;
import dev.millrace.ops.settings.Setting;
import dev.millrace.ops.settings.Settings;
import dev.millrace.ops.settings.StrangerSettings;
import dev.millrace.schemas.access.AccessRules;
import dev.millrace.schemas.access.Mode;
import dev.millrace.schemas.event.Hex;
import dev.millrace.schemas.event.Json;
import dev.millrace.schemas.event.Sha256;
import dev.millrace.schemas.log.ControlChange;
import dev.millrace.schemas.node.Control;
import dev.millrace.schemas.node.ControlState;
import dev.millrace.schemas.node.EventStore;
import dev.millrace.schemas.node.Worker;
import java.time.Duration;
import java.util.List;
import java.util.Locale;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The access control feature: registers the moderation commands' operations, publishes the policy file, and records
 * changes of the access settings in the audit log.
 */
public final class AccessControl implements Feature {
    private static final Logger LOG = LoggerFactory.getLogger(AccessControl.class);
    private static final String AUDITED_SETTINGS_KEY = "audited-settings";

    @Override
    public List<Object> commands() {
        return List.of(new AdminCommand(), new DeleteCommand(), new AuditCommand(), new TraceCommand());
    }

    @Override
    public List<Setting<?>> settings() {
        return Stream.of(AccessSettings.ALL, StrangerSettings.ALL, GroupSettings.ALL)
                .flatMap(List::stream)
                .toList();
    }

    @Override
    public void check(Settings settings, ControlState state, Findings findings) {
        try {
            PolicyWatch.read(settings, state, findings);
        } catch (Failure failure) {
            findings.error(AccessSettings.POLICY.key(), Errors.describe(failure));
        }
    }

    @Override
    public void attach(Node node) {
        auditSettings(node);
        if (node.setsRules()) {
            PolicyWatch watch = watchPolicy(node);
            node.onReload(settings -> reload(node, watch, settings));
        } else {
            PolicyWatch.warnIfIgnored(node.settings(), node.control().state());
        }
        if (node.address().isPresent()) {
            node.moderation().audit().setListener(AccessControl::log);
        }
        // Start it after the policy, or a sweep could apply a policy that was corrected while the relay was stopped.
        Retention retention = node.moderation()
                .startRetention(
                        Duration.ofSeconds(node.settings().get(CoreSettings.ERASE_SECONDS)),
                        node.address().isPresent());
        node.report(retention::report);
        registerOperations(node);
        node.report(status -> status.put(
                        "access_mode",
                        node.control().state().rules().access().mode().name().toLowerCase(Locale.ROOT))
                .put("disk_full", node.moderation().disk().isReached()));
    }

    /** At startup a broken policy file is a bad setting, and stops the node. */
    private static PolicyWatch watchPolicy(Node node) {
        PolicyWatch watch = new PolicyWatch(node.control(), node.moderation().audit());
        watch.activate(PolicyWatch.read(node.settings(), node.control().state(), new Findings()));
        node.report(status -> watch.problem().ifPresent(text -> status.put("policy_problem", text)));
        node.own(Worker.every(PolicyWatch.POLL_INTERVAL, "policy", watch::reloadIfChanged, node::fail))
                .start();
        return watch;
    }

    private static void registerOperations(Node node) {
        Control control = node.control();
        EventStore store = node.store();
        Moderation moderation = node.moderation();
        Tracer tracer = new Tracer(node.log(), store, control, moderation.approvalQueue());
        node.offer(AdminCommand.OPERATION, (call, command) -> AdminCommand.answer(control, moderation, call, command));
        new CommandMethods(store, moderation, tracer).register();
        node.offer(
                DeleteCommand.OPERATION,
                (arguments, command) -> DeleteCommand.answer(store, moderation, arguments, command));
        node.offer(AuditCommand.OPERATION, (none, command) -> AuditCommand.answer(moderation.audit(), command));
        node.offer(
                TraceCommand.OPERATION, (arguments, command) -> command.send(TraceCommand.answer(tracer, arguments)));
    }

    /**
     * The policy and the other rules are two writes, and clients are served between them. If a restriction moves from
     * one to the other, the one that gains it is written first.
     */
    private static void reload(Node node, PolicyWatch watch, Settings settings) {
        ControlState state = node.control().state();
        PolicyWatch.Draft draft = PolicyWatch.read(settings, state, new Findings());
        AccessRules next = AccessSettings.rules(new OmittedRules(state, settings).settings());
        int readComparison = next.read().compareTo(state.rules().access().read());
        if (readComparison < 0 || (readComparison == 0 && next.mode() == Mode.OPEN)) {
            watch.activate(draft);
            node.publishRules(settings);
        } else {
            node.publishRules(settings);
            watch.activate(draft);
        }
        auditSettings(node);
    }

    private static void log(Act act) {
        LOG.info(
                "Audited: {}{}, by {}{}",
                act.method(),
                act.parameters().stream().map(text -> " " + quote(text)).collect(Collectors.joining()),
                act.actor(),
                act.reason().isEmpty() ? "" : ", because " + quote(act.reason()));
    }

    private static String quote(String text) {
        return Hex.isKey(text) ? text : Json.excerpt(text);
    }

    /** A restart or reload with another owner or mode is an administrative action too. */
    private static void auditSettings(Node node) {
        ControlState state = node.control().state();
        AccessRules rules = state.rules().access();
        String fingerprint = fingerprint(rules);
        if (!state.get("relay", AUDITED_SETTINGS_KEY)
                .orElse(fingerprint(AccessRules.DEFAULTS))
                .equals(fingerprint)) {
            node.moderation()
                    .audit()
                    .commit(
                            new Act(Act.OPERATOR, "settings", List.of(rules.toString()), ""),
                            List.of(ControlChange.put("relay", AUDITED_SETTINGS_KEY, fingerprint)));
        }
    }

    private static String fingerprint(AccessRules rules) {
        return Hex.encode(Sha256.of(rules.toJson().toString()));
    }
}
