package dev.millrace.ops.access;

import dev.millrace.ops.moderation.Act;
import dev.millrace.ops.moderation.Retention;
import dev.millrace.ops.node.Feature;
import dev.millrace.ops.node.Node;
import dev.millrace.ops.settings.AccessSettings;
import dev.millrace.ops.settings.CoreSettings;
import dev.millrace.ops.settings.GroupSettings;
import dev.millrace.ops.settings.Setting;
import dev.millrace.schemas.access.AccessRules;
import dev.millrace.schemas.event.Hex;
import dev.millrace.schemas.event.Sha256;
import dev.millrace.schemas.log.ControlChange;
import dev.millrace.schemas.node.ControlState;
import java.time.Duration;
import java.util.List;
import java.util.Locale;
import java.util.stream.Stream;

/** Offers moderation to commands, and brings the policy file and the audit log in line with a starting node. */
public final class AccessControl implements Feature {
    private static final String AUDITED = "audited-settings";

    @Override
    public List<Object> commands() {
        return List.of(new AdminCommand(), new DeleteCommand(), new AuditCommand(), new TraceCommand());
    }

    @Override
    public List<Setting<?>> settings() {
        return Stream.concat(AccessSettings.ALL.stream(), GroupSettings.ALL.stream())
                .toList();
    }

    @Override
    public void attach(Node node) {
        auditSettings(node);
        PolicyWatch.attach(node);
        // Only now, or a sweep could go by a policy that was mended while the relay was stopped.
        Retention retention = node.moderation()
                .startRetention(
                        Duration.ofSeconds(node.settings().get(CoreSettings.ERASE_SECONDS)),
                        node.address().isPresent());
        node.report(retention::report);
        node.offer(AdminCommand.OPERATION, (call, command) -> AdminCommand.answer(node, call, command));
        node.offer(DeleteCommand.OPERATION, (order, command) -> DeleteCommand.answer(node, order, command));
        node.offer(AuditCommand.OPERATION, (none, command) -> AuditCommand.answer(node, command));
        node.offer(
                TraceCommand.OPERATION,
                (id, command) -> command.send(new Trace(node, id.path("id").asText()).run()));
        node.report(status -> status.put(
                        "access_mode",
                        node.control().state().rules().access().mode().name().toLowerCase(Locale.ROOT))
                .put("disk_full", node.moderation().disk().isReached()));
    }

    /** A restart with another owner or mode is an administrative act too. */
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
