package dev.millrace.ops.serving;

import dev.millrace.ops.console.Errors;
import dev.millrace.ops.console.Failure;
import dev.millrace.ops.damage.ControlCopy;
import dev.millrace.ops.node.DataCommand;
import dev.millrace.ops.node.DataFolder;
import dev.millrace.ops.node.RunningSettings;
import dev.millrace.ops.settings.CoreSettings;
import dev.millrace.ops.settings.Findings;
import dev.millrace.ops.settings.OmittedRules;
import dev.millrace.ops.settings.Settings;
import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.log.ControlChange;
import dev.millrace.schemas.node.ControlState;
import java.io.IOException;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

@Internal
@Command(
        name = "config",
        description = {
            "Lists each setting with its value, source and meaning, and checks them.",
            "Exits with 2 if one is unusable. It needs no running relay, and changes nothing."
        },
        footer = {
            "",
            "Examples:",
            "  millrace config --data /var/lib/millrace",
            "  millrace config --config draft.toml > /dev/null",
            "  millrace config --json | jq '.settings[] | select(.source != \"default\")'"
        })
public final class ConfigCommand extends DataCommand {

    @Option(names = "--json", description = "Print one JSON object.")
    private boolean json;

    @Override
    public Integer call() throws Exception {
        Findings findings = new Findings();
        Settings given = data.input(List.of()).read(findings);
        ControlState state = storedRules(findings);
        SettingsCheck.run(data.product(), given, state, findings);
        data.findUnreadFiles(findings);
        checkFolder(given, findings);
        OmittedRules omitted = new OmittedRules(state, given);
        omitted.notices().forEach(notice -> findings.warn("", notice));

        SettingsListing listing = new SettingsListing(omitted.settings(), runningSettings(findings), findings);
        listing.findDifferences();
        if (json) {
            out().println(listing.toJson());
        } else {
            listing.lines().forEach(out()::println);
        }
        findings.all()
                .forEach(finding -> err().println((finding.isError() ? "error: " : "warning: ") + finding.message()));
        return findings.errors().isEmpty() ? 0 : Failure.WRONG_USAGE;
    }

    private Optional<RunningSettings> runningSettings(Findings findings) throws Exception {
        try {
            return data.runningSettings().filter(RunningSettings::isServing);
        } catch (IOException e) {
            findings.warn("", "cannot ask a running relay for its settings: " + Errors.describe(e));
            return Optional.empty();
        }
    }

    /** From the folder's copy of the control topic, which can be read with no broker. */
    private ControlState storedRules(Findings findings) {
        Map<String, ControlChange> latest = new LinkedHashMap<>();
        try {
            new ControlCopy(data.folder().controlCopy()).read(item -> {
                if (!item.change().section().equals(ControlState.AUDIT)) {
                    latest.remove(item.key());
                    latest.put(item.key(), item.change());
                }
            });
            return ControlState.EMPTY.with(List.copyOf(latest.values()), 0);
        } catch (IOException | IllegalArgumentException e) {
            findings.warn("", "cannot read the rules that the relay keeps: " + Errors.describe(e));
            return ControlState.EMPTY;
        }
    }

    private void checkFolder(Settings given, Findings findings) {
        DataFolder folder = data.folder();
        if (!folder.exists() && given.file().isEmpty()) {
            findings.warn(
                    "",
                    "there is no relay's data and no settings file in " + folder.root()
                            + "; name its folder with --data");
        }
        try {
            if (given.get(CoreSettings.BOOTSTRAP).isEmpty()) {
                folder.checkNoCluster();
            }
        } catch (Failure | IOException e) {
            findings.error(CoreSettings.BOOTSTRAP.key(), Errors.describe(e));
        }
    }
}
