package dev.millrace.ops.access;

import com.fasterxml.jackson.databind.JsonNode;
import dev.millrace.ops.console.Errors;
import dev.millrace.ops.console.Failure;
import dev.millrace.ops.moderation.Act;
import dev.millrace.ops.node.Node;
import dev.millrace.ops.settings.AccessSettings;
import dev.millrace.ops.settings.FileChanges;
import dev.millrace.ops.settings.Findings;
import dev.millrace.ops.settings.KeptRules;
import dev.millrace.ops.settings.Settings;
import dev.millrace.ops.settings.SettingsFile;
import dev.millrace.ops.settings.Widening;
import dev.millrace.schemas.access.Policy;
import dev.millrace.schemas.access.Register;
import dev.millrace.schemas.event.Hex;
import dev.millrace.schemas.event.Refused;
import dev.millrace.schemas.event.Sha256;
import dev.millrace.schemas.log.ControlChange;
import dev.millrace.schemas.node.ControlState;
import dev.millrace.schemas.node.Worker;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletionException;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Passes the policy file to the control topic: at the start, whenever it changes, and on a reload. Safe on any thread. */
final class PolicyWatch {
    private static final Logger LOG = LoggerFactory.getLogger(PolicyWatch.class);
    private static final Duration INTERVAL = Duration.ofMillis(500);
    private static final String KEY = AccessSettings.POLICY.key();

    /**
     * A policy that has been read, and is not yet in force.
     *
     * @param stamp the file's, from before it was read
     */
    record Draft(Optional<Path> file, String stamp, Optional<String> policy) {}

    private final Node node;

    // Guarded by this.
    private Optional<Path> file = Optional.empty();
    private final FileChanges changes = new FileChanges();

    /** Why the file as it stands is not in force, or empty. */
    private volatile String problem = "";

    private PolicyWatch(Node node) {
        this.node = node;
    }

    /** At the start a broken file is a bad setting, and stops the node. */
    static PolicyWatch attach(Node node) {
        PolicyWatch watch = new PolicyWatch(node);
        watch.adopt(read(node.settings(), node.control().state(), new Findings()));
        node.report(status -> Optional.of(watch.problem)
                .filter(text -> !text.isEmpty())
                .ifPresent(text -> status.put("policy_problem", text)));
        node.own(Worker.every(INTERVAL, "policy", watch::reloadIfChanged, node::fail))
                .start();
        return watch;
    }

    /** For a node that goes by the rules that the relay last served with. */
    static void warnIfIgnored(Node node) {
        ControlState state = node.control().state();
        try {
            if (node.settings().isGiven(KEY)
                    && !read(node.settings(), state, new Findings()).policy().equals(inForce(state))) {
                LOG.warn("{} is ignored: the relay last served with another policy", KEY);
            }
        } catch (Failure broken) {
            LOG.warn("{}; the policy that the relay last served with holds", Errors.describe(broken));
        }
    }

    /** The policy that these settings would put in force. Throws {@link Failure} for a broken file. */
    static Draft read(Settings settings, ControlState state, Findings findings) {
        return SettingsFile.locate(AccessSettings.POLICY, settings, findings)
                .map(path -> read(path, state, findings))
                .orElseGet(() -> new Draft(
                        Optional.empty(),
                        "",
                        inForce(state).filter(policy -> new KeptRules(state, settings).keeps(KEY))));
    }

    /** From now on it is the draft's file that is watched. */
    synchronized void adopt(Draft draft) {
        publish(draft.policy());
        file = draft.file();
        changes.loaded(draft.stamp());
        problem = "";
    }

    private synchronized void reloadIfChanged() {
        if (file.isEmpty() || !changes.isDue(file.get())) {
            return;
        }
        try {
            Findings findings = new Findings();
            adopt(read(file.get(), node.control().state(), findings));
            LOG.info("The policy in {} is in force", file.get());
            findings.all().forEach(finding -> LOG.warn("{}", finding.message()));
        } catch (Failure broken) {
            changes.rejected();
            problem = Errors.describe(broken);
            LOG.warn("{}; the old rules stay", problem);
        } catch (Refused | CompletionException unreachable) {
            problem = Errors.describe(unreachable);
        }
    }

    private static Draft read(Path file, ControlState state, Findings findings) {
        String stamp = SettingsFile.stamp(file);
        JsonNode policy = PolicyFile.read(file, findings);
        if (policy.isEmpty() && state.permissions().policy().restrictsReading()) {
            // A full disk or a failed copy leaves such a file.
            throw Failure.usage(
                    file
                            + " is empty, and would lift the limits on reading that access.policy has; if that is meant, write [all] in it");
        }
        return new Draft(Optional.of(file), stamp, Optional.of(policy.toString()));
    }

    private static Optional<String> inForce(ControlState state) {
        return state.get(Register.POLICY.section(), Policy.NAME);
    }

    private void publish(Optional<String> policy) {
        ControlState before = node.control().state();
        if (policy.equals(inForce(before))) {
            return;
        }
        List<String> hash =
                policy.map(json -> Hex.encode(Sha256.of(json))).stream().toList();
        node.moderation()
                .audit()
                .commit(
                        new Act(Act.OPERATOR, policy.isPresent() ? "loadpolicy" : "removepolicy", hash, ""),
                        List.of(new ControlChange(Register.POLICY.section(), Policy.NAME, policy)));
        Widening.announce(before, node.control().state());
    }
}
