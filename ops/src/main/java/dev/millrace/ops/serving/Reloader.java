package dev.millrace.ops.serving;

import dev.millrace.ops.console.Errors;
import dev.millrace.ops.console.Failure;
import dev.millrace.ops.console.Logging;
import dev.millrace.ops.node.Node;
import dev.millrace.ops.node.Product;
import dev.millrace.ops.node.RunningSettings;
import dev.millrace.ops.settings.CoreSettings;
import dev.millrace.ops.settings.Findings;
import dev.millrace.ops.settings.KeptRules;
import dev.millrace.ops.settings.Settings;
import dev.millrace.ops.settings.Source;
import dev.millrace.schemas.node.ControlState;
import java.util.ArrayList;
import java.util.List;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Reads a serving node's settings again, and puts in force those that need no restart. For one thread. */
record Reloader(Product product, Node node) {
    private static final Logger LOG = LoggerFactory.getLogger(Reloader.class);

    /** Says on the console what came of it. */
    void reload() {
        SettingsEdit edit = SettingsEdit.read(node.settings());
        Findings findings = new Findings();
        try {
            List<String> errors = edit.errors().isEmpty() ? newErrors(edit.fresh(), findings) : edit.errors();
            if (errors.isEmpty()) {
                apply(edit);
                findings.all().forEach(finding -> LOG.warn("{}", finding.message()));
            } else {
                errors.forEach(error -> LOG.warn("{}", error));
                LOG.warn("Not reloaded: the old settings stay in force");
            }
        } catch (Failure refused) {
            LOG.warn("Not reloaded: {}; the old settings stay in force", Errors.describe(refused));
        } catch (RuntimeException e) {
            LoggerFactory.getLogger(Logging.FILE_ONLY).warn("A reload failed", e);
            LOG.warn(
                    "The reload did not finish: {}. `millrace config` shows what is in force; send SIGHUP again",
                    Errors.describe(e));
        }
    }

    /** A fault that the relay already runs with does not stand in the way of other changes. */
    private List<String> newErrors(Settings fresh, Findings findings) {
        ControlState state = node.control().state();
        Findings before = new Findings();
        SettingsCheck.run(product, node.settings(), state, before);
        SettingsCheck.run(product, fresh, state, findings);
        return findings.errors().stream()
                .filter(error -> !before.errors().contains(error))
                .toList();
    }

    private void apply(SettingsEdit edit) {
        RunningSettings before = RunningSettings.of(node);
        node.reload(edit.fresh());
        Settings after = node.settings().withRulesOf(node.control().state());
        List<String> changed = new ArrayList<>(after.differences(before.values()));
        after.values().forEach((key, value) -> {
            if (value.source().kind() == Source.Kind.KEPT) {
                changed.remove(key); // A policy that is kept has lost only its file's name.
            }
        });
        if (!new KeptRules(node.control().state(), edit.fresh()).urls().isEmpty()) {
            changed.remove(CoreSettings.URLS.key());
        }
        LOG.info("Reloaded: {}", changed.isEmpty() ? "no setting in force has changed" : String.join(", ", changed));
        if (!edit.needRestart().isEmpty()) {
            LOG.warn("A restart is needed for {}", String.join(", ", edit.needRestart()));
        }
    }
}
