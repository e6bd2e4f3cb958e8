package dev.millrace.ops.workflows;

import dev.millrace.ops.console.Errors;
import dev.millrace.ops.console.Failure;
import dev.millrace.ops.node.Feature;
import dev.millrace.ops.node.Node;
import dev.millrace.ops.settings.Findings;
import dev.millrace.ops.settings.Setting;
import dev.millrace.ops.settings.Settings;
import dev.millrace.ops.settings.SettingsFile;
import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.node.ControlState;
import dev.millrace.schemas.node.Worker;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.function.Supplier;

/** The workflows' setting and command, and their wiring. */
@Internal
public final class WorkflowFeature implements Feature {
    private static final Setting<String> FILE =
            Setting.text("workflows.file", "").means("A TOML file of workflows. It is read again whenever it changes.");
    private static final Duration WATCH_INTERVAL = Duration.ofMillis(500);

    @Override
    public List<Object> commands() {
        return List.of(new WorkflowsCommand());
    }

    @Override
    public List<Setting<?>> settings() {
        return List.of(FILE);
    }

    @Override
    public void check(Settings settings, ControlState state, Findings findings) {
        try {
            SettingsFile.locate(FILE, settings, findings).ifPresent(WorkflowFile::read);
        } catch (Failure broken) {
            findings.error(FILE.key(), Errors.describe(broken));
        }
    }

    @Override
    public void attach(Node node) {
        Supplier<Optional<Path>> file = () -> SettingsFile.locate(FILE, node.settings(), new Findings());
        Optional<WorkflowRunners> runners =
                node.address().flatMap(serving -> file.get()).map(path -> start(node, path));
        node.offer(
                WorkflowsCommand.OPERATION,
                (none, command) -> command.send(
                        runners.isPresent()
                                ? WorkflowsCommand.ofRunning(runners.get(), node.log())
                                : WorkflowsCommand.ofStopped(
                                        file.get().map(WorkflowFile::read).orElse(List.of()), node.log())));
    }

    private static WorkflowRunners start(Node node, Path file) {
        WorkflowRunners runners = node.own(new WorkflowRunners(
                file, node.log(), node.instanceId(), node.control(), node.store(), node.intake(), node::fail));
        runners.load();
        node.own(Worker.every(WATCH_INTERVAL, "workflows", runners::reloadIfChanged, node::fail))
                .start();
        node.report(status -> runners.problem().ifPresent(problem -> status.put("workflows_problem", problem)));
        return runners;
    }
}
