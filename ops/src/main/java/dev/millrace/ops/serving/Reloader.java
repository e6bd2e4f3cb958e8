package dev.millrace.ops.serving;

import dev.millrace.ops.console.Errors;
import dev.millrace.ops.console.Failure;
import dev.millrace.ops.console.Logging;
import dev.millrace.ops.node.Product;
import dev.millrace.ops.node.ReloadableSettings;
import dev.millrace.ops.settings.CoreSettings;
import dev.millrace.ops.settings.Findings;
import dev.millrace.ops.settings.OmittedRules;
import dev.millrace.ops.settings.SettingSource;
import dev.millrace.ops.settings.Settings;
import dev.millrace.schemas.node.Control;
import dev.millrace.schemas.node.ControlState;
import java.util.ArrayList;
import java.util.List;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Reads a serving node's settings again, and applies those that need no restart. For one thread. */
record Reloader(Product product, ReloadableSettings running, Control control) {
    private static final Logger LOG = LoggerFactory.getLogger(Reloader.class);

    /** Logs the outcome. */
    void reload() {
        SettingsDiff diff = SettingsDiff.read(running.settings());
        Findings findings = new Findings();
        try {
            List<String> errors = diff.errors().isEmpty() ? newErrors(diff.fresh(), findings) : diff.errors();
            if (errors.isEmpty()) {
                apply(diff);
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

    /** An error that the running settings already have does not block other changes. */
    private List<String> newErrors(Settings fresh, Findings findings) {
        ControlState state = control.state();
        Findings before = new Findings();
        SettingsCheck.run(product, running.settings(), state, before);
        SettingsCheck.run(product, fresh, state, findings);
        return findings.errors().stream()
                .filter(error -> !before.errors().contains(error))
                .toList();
    }

    private void apply(SettingsDiff diff) {
        Settings before = running.settings().withRulesOf(control.state());
        running.reload(diff.fresh());
        Settings after = running.settings().withRulesOf(control.state());
        List<String> changed = new ArrayList<>(after.differences(before.values()));
        after.values().forEach((key, value) -> {
            if (value.source().kind() == SettingSource.Kind.KEPT) {
                changed.remove(key); // The policy is still in force; only its file name is gone.
            }
        });
        if (!new OmittedRules(control.state(), diff.fresh()).urls().isEmpty()) {
            changed.remove(CoreSettings.URLS.key());
        }
        LOG.info("Reloaded: {}", changed.isEmpty() ? "no setting in force has changed" : String.join(", ", changed));
        if (!diff.needRestart().isEmpty()) {
            LOG.warn("A restart is needed for {}", String.join(", ", diff.needRestart()));
        }
    }
}
