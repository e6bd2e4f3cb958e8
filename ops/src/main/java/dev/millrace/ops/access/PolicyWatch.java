package dev.millrace.ops.access;

import com.fasterxml.jackson.databind.JsonNode;
import dev.millrace.ops.console.Errors;
import dev.millrace.ops.console.Failure;
import dev.millrace.ops.moderation.Act;
import dev.millrace.ops.node.Node;
import dev.millrace.ops.settings.AccessSettings;
import dev.millrace.ops.settings.KeptRules;
import dev.millrace.ops.settings.Widening;
import dev.millrace.schemas.access.Policy;
import dev.millrace.schemas.access.Register;
import dev.millrace.schemas.event.Hex;
import dev.millrace.schemas.event.Refused;
import dev.millrace.schemas.event.Sha256;
import dev.millrace.schemas.log.ControlChange;
import dev.millrace.schemas.node.ControlState;
import dev.millrace.schemas.node.Worker;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletionException;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Passes the policy file to the control topic, at the start and whenever it changes. Its worker owns it. */
final class PolicyWatch {
    private static final Logger LOG = LoggerFactory.getLogger(PolicyWatch.class);
    private static final Duration INTERVAL = Duration.ofMillis(500);

    private final Node node;
    private final Path file;
    private String loaded = "";
    private String lastSeen = "";

    /** Why the file as it stands is not in force, or empty. Any thread reads it. */
    private volatile String problem = "";

    private PolicyWatch(Node node, Path file) {
        this.node = node;
        this.file = file;
    }

    /** At the start a broken file is a bad setting, and stops the node. */
    static void attach(Node node) {
        if (!node.setsRules()) {
            return;
        }
        String path = node.settings().get(AccessSettings.POLICY);
        if (path.isBlank()) {
            if (!new KeptRules(node.control().state(), node.settings()).keeps(AccessSettings.POLICY.key())) {
                publish(node, Optional.empty());
            }
            return;
        }
        PolicyWatch watch = new PolicyWatch(node, Path.of(path));
        watch.load(watch.stamp());
        node.report(status -> Optional.of(watch.problem)
                .filter(text -> !text.isEmpty())
                .ifPresent(text -> status.put("policy_problem", text)));
        node.own(Worker.every(INTERVAL, "policy", watch::reloadIfChanged, node::fail))
                .start();
    }

    /** Waits until the file has stood still for one interval: half of a file may be a valid and laxer policy. */
    private void reloadIfChanged() {
        String stamp = stamp();
        boolean settled = stamp.equals(lastSeen);
        lastSeen = stamp;
        if (!settled || stamp.equals(loaded)) {
            return;
        }
        try {
            load(stamp);
            problem = "";
            LOG.info("The policy in {} is in force", file);
        } catch (Failure broken) {
            loaded = stamp;
            problem = Errors.describe(broken);
            LOG.warn("{}; the old rules stay", problem);
        } catch (Refused | CompletionException unreachable) {
            problem = Errors.describe(unreachable);
        }
    }

    private void load(String stamp) {
        JsonNode policy = PolicyFile.read(file);
        if (policy.isEmpty() && node.control().state().permissions().policy().restrictsReading()) {
            // A full disk or a failed copy leaves such a file.
            throw Failure.usage(
                    file
                            + " is empty, and would lift the limits on reading that access.policy has; if that is meant, write [all] in it");
        }
        publish(node, Optional.of(policy.toString()));
        loaded = stamp;
    }

    private String stamp() {
        try {
            return Files.readAttributes(file, "lastModifiedTime,size,fileKey").toString();
        } catch (IOException e) {
            return "unreadable";
        }
    }

    private static void publish(Node node, Optional<String> policy) {
        ControlState before = node.control().state();
        if (!policy.equals(before.get(Register.POLICY.section(), Policy.NAME))) {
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
}
