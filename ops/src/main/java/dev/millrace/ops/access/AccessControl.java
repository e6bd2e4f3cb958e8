package dev.millrace.ops.access;

import dev.millrace.ops.console.Errors;
import dev.millrace.ops.console.Failure;
import dev.millrace.ops.moderation.Act;
import dev.millrace.ops.moderation.Retention;
import dev.millrace.ops.node.Feature;
import dev.millrace.ops.node.Node;
import dev.millrace.ops.settings.AccessSettings;
import dev.millrace.ops.settings.CoreSettings;
import dev.millrace.ops.settings.Findings;
import dev.millrace.ops.settings.GroupSettings;
import dev.millrace.ops.settings.KeptRules;
import dev.millrace.ops.settings.Setting;
import dev.millrace.ops.settings.Settings;
import dev.millrace.ops.settings.StrangerSettings;
import dev.millrace.schemas.access.AccessRules;
import dev.millrace.schemas.access.Mode;
import dev.millrace.schemas.event.Hex;
import dev.millrace.schemas.event.Json;
import dev.millrace.schemas.event.Sha256;
import dev.millrace.schemas.log.ControlChange;
import dev.millrace.schemas.node.ControlState;
import java.time.Duration;
import java.util.List;
import java.util.Locale;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Offers moderation to commands, and brings the policy file and the audit log in line with a node's settings. */
public final class AccessControl implements Feature {
    private static final Logger LOG = LoggerFactory.getLogger(AccessControl.class);
    private static final String AUDITED = "audited-settings";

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
        } catch (Failure broken) {
            findings.error(AccessSettings.POLICY.key(), Errors.describe(broken));
        }
    }

    @Override
    public void attach(Node node) {
        auditSettings(node);
        if (node.setsRules()) {
            PolicyWatch watch = PolicyWatch.attach(node);
            node.onReload(settings -> reload(node, watch, settings));
        } else {
            PolicyWatch.warnIfIgnored(node);
        }
        if (node.address().isPresent()) {
            node.moderation().audit().listen(AccessControl::log);
        }
        // Only now, or a sweep could go by a policy that was mended while the relay was stopped.
        Retention retention = node.moderation()
                .startRetention(
                        Duration.ofSeconds(node.settings().get(CoreSettings.ERASE_SECONDS)),
                        node.address().isPresent());
        node.report(retention::report);
        node.offer(AdminCommand.OPERATION, (call, command) -> AdminCommand.answer(node, call, command));
        new AccountabilityMethods(node).offer();
        node.offer(DeleteCommand.OPERATION, (order, command) -> DeleteCommand.answer(node, order, command));
        node.offer(AuditCommand.OPERATION, (none, command) -> AuditCommand.answer(node, command));
        node.offer(TraceCommand.OPERATION, (arguments, command) -> command.send(TraceCommand.answer(node, arguments)));
        node.report(status -> status.put(
                        "access_mode",
                        node.control().state().rules().access().mode().name().toLowerCase(Locale.ROOT))
                .put("disk_full", node.moderation().disk().isReached()));
    }

    /**
     * The policy and the other rules are two writes, and clients are served between them. Whichever is taking over a
     * limit from the other goes first.
     */
    private static void reload(Node node, PolicyWatch watch, Settings settings) {
        ControlState state = node.control().state();
        PolicyWatch.Draft draft = PolicyWatch.read(settings, state, new Findings());
        AccessRules next = AccessSettings.rules(new KeptRules(state, settings).settings());
        int narrowing = next.read().compareTo(state.rules().access().read());
        if (narrowing < 0 || (narrowing == 0 && next.mode() == Mode.OPEN)) {
            watch.adopt(draft);
            node.publishRules(settings);
        } else {
            node.publishRules(settings);
            watch.adopt(draft);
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

    /** A restart or reload with another owner or mode is an administrative act too. */
    private static void auditSettings(Node node) {
        ControlState state = node.control().state();
        AccessRules rules = state.rules().access();
        String fingerprint = fingerprint(rules);
        if (!state.get("relay", AUDITED)
                .orElse(fingerprint(AccessRules.DEFAULTS))
                .equals(fingerprint)) {
            node.moderation()
                    .audit()
                    .commit(
                            new Act(Act.OPERATOR, "settings", List.of(rules.toString()), ""),
                            List.of(ControlChange.put("relay", AUDITED, fingerprint)));
        }
    }

    private static String fingerprint(AccessRules rules) {
        return Hex.encode(Sha256.of(rules.toJson().toString()));
    }
}
