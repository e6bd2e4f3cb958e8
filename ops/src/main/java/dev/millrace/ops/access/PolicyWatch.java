package dev.millrace.ops.access;

import com.fasterxml.jackson.databind.JsonNode;
import dev.millrace.ops.console.Errors;
import dev.millrace.ops.console.Failure;
import dev.millrace.ops.moderation.Act;
import dev.millrace.ops.moderation.AuditLog;
import dev.millrace.ops.settings.AccessSettings;
import dev.millrace.ops.settings.AccessWidening;
import dev.millrace.ops.settings.FileChanges;
import dev.millrace.ops.settings.Findings;
import dev.millrace.ops.settings.OmittedRules;
import dev.millrace.ops.settings.Settings;
import dev.millrace.ops.settings.SettingsFile;
import dev.millrace.schemas.access.Policy;
import dev.millrace.schemas.access.Register;
import dev.millrace.schemas.event.Hex;
import dev.millrace.schemas.event.Refused;
import dev.millrace.schemas.event.Sha256;
import dev.millrace.schemas.log.ControlChange;
import dev.millrace.schemas.node.Control;
import dev.millrace.schemas.node.ControlState;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletionException;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Publishes the policy file to the control topic at startup, on a change and on a reload. Safe on any thread. */
final class PolicyWatch {
    static final Duration POLL_INTERVAL = Duration.ofMillis(500);

    private static final Logger LOG = LoggerFactory.getLogger(PolicyWatch.class);
    private static final String KEY = AccessSettings.POLICY.key();

    /**
     * A policy that has been read, and is not yet in force.
     *
     * @param fingerprint the file's fingerprint, taken before it was read
     */
    record Draft(Optional<Path> file, String fingerprint, Optional<String> policy) {}

    private final Control control;
    private final AuditLog audit;

    // Guarded by this.
    private Optional<Path> file = Optional.empty();
    private final FileChanges changes = new FileChanges();

    /** Why the file is not in force, or empty if it is. */
    private volatile String problem = "";

    PolicyWatch(Control control, AuditLog audit) {
        this.control = control;
        this.audit = audit;
    }

    /** For a node that uses the rules that the relay last served with. */
    static void warnIfIgnored(Settings settings, ControlState state) {
        try {
            if (settings.isGiven(KEY)
                    && !read(settings, state, new Findings()).policy().equals(activePolicy(state))) {
                LOG.warn("{} is ignored: the relay last served with another policy", KEY);
            }
        } catch (Failure failure) {
            LOG.warn("{}; the policy that the relay last served with holds", Errors.describe(failure));
        }
    }

    /** The policy that these settings would put in force. Throws {@link Failure} for a broken file. */
    static Draft read(Settings settings, ControlState state, Findings findings) {
        return SettingsFile.locate(AccessSettings.POLICY, settings, findings)
                .map(path -> read(path, state, findings))
                .orElseGet(() -> new Draft(
                        Optional.empty(),
                        "",
                        activePolicy(state).filter(policy -> new OmittedRules(state, settings).keeps(KEY))));
    }

    /** Publishes the draft's policy, and watches its file from now on. */
    synchronized void activate(Draft draft) {
        publish(draft.policy());
        file = draft.file();
        changes.loaded(draft.fingerprint());
        problem = "";
    }

    /** Why the file's current contents are not in force. */
    Optional<String> problem() {
        return Optional.of(problem).filter(text -> !text.isEmpty());
    }

    synchronized void reloadIfChanged() {
        if (file.isEmpty() || !changes.isDue(file.get())) {
            return;
        }
        try {
            Findings findings = new Findings();
            activate(read(file.get(), control.state(), findings));
            LOG.info("The policy in {} is in force", file.get());
            findings.all().forEach(finding -> LOG.warn("{}", finding.message()));
        } catch (Failure failure) {
            changes.rejected();
            problem = Errors.describe(failure);
            LOG.warn("{}; the old rules stay", problem);
        } catch (Refused | CompletionException unreachable) {
            problem = Errors.describe(unreachable);
        }
    }

    private static Draft read(Path file, ControlState state, Findings findings) {
        String fingerprint = SettingsFile.stamp(file);
        JsonNode policy = PolicyFile.read(file, findings);
        if (policy.isEmpty() && state.permissions().policy().restrictsReading()) {
            // A full disk or a failed copy leaves such a file.
            throw Failure.usage(
                    file
                            + " is empty, and would lift the limits on reading that access.policy has; if that is meant, write [all] in it");
        }
        return new Draft(Optional.of(file), fingerprint, Optional.of(policy.toString()));
    }

    private static Optional<String> activePolicy(ControlState state) {
        return state.get(Register.POLICY.section(), Policy.NAME);
    }

    private void publish(Optional<String> policy) {
        ControlState before = control.state();
        if (policy.equals(activePolicy(before))) {
            return;
        }
        List<String> hash =
                policy.map(json -> Hex.encode(Sha256.of(json))).stream().toList();
        audit.commit(
                new Act(Act.OPERATOR, policy.isPresent() ? "loadpolicy" : "removepolicy", hash, ""),
                List.of(new ControlChange(Register.POLICY.section(), Policy.NAME, policy)));
        AccessWidening.logWarnings(before, control.state());
    }
}
