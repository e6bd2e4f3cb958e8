package dev.millrace.ops.workflows;

import dev.millrace.ops.console.Errors;
import dev.millrace.ops.console.Failure;
import dev.millrace.ops.settings.FileChanges;
import dev.millrace.ops.settings.SettingsFile;
import dev.millrace.schemas.event.Refused;
import dev.millrace.schemas.log.KafkaLog;
import dev.millrace.schemas.node.Control;
import dev.millrace.schemas.node.EventStore;
import dev.millrace.schemas.node.Intake;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.concurrent.CompletionException;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Consumer;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Keeps one runner for each workflow in the file, as the file changes. Safe on any thread. */
final class WorkflowRunners implements AutoCloseable {
    private static final Logger LOG = LoggerFactory.getLogger(WorkflowRunners.class);

    private final Path file;
    private final KafkaLog log;
    private final String instanceId;
    private final Control control;
    private final EventStore store;
    private final Actions actions;
    private final Consumer<Throwable> fatal;
    private final Map<String, WorkflowRunner> running = new ConcurrentHashMap<>();

    // Guarded by this.
    private final FileChanges changes = new FileChanges();

    /** Why the file is not in force, or empty if it is. */
    private volatile String problem = "";

    WorkflowRunners(
            Path file,
            KafkaLog log,
            String instanceId,
            Control control,
            EventStore store,
            Intake intake,
            Consumer<Throwable> fatal) {
        this.file = file;
        this.log = log;
        this.instanceId = instanceId;
        this.control = control;
        this.store = store;
        this.fatal = fatal;
        actions = new Actions(intake, store, control);
    }

    /** Throws {@link Failure} for a broken file. A workflow that has changed resumes from its committed offsets. */
    synchronized void load() {
        String stamp = SettingsFile.stamp(file);
        List<Workflow> configured = WorkflowFile.read(file);
        for (Workflow workflow : configured) {
            WorkflowCheckpoint checkpoint = new WorkflowCheckpoint(control, workflow.name());
            if (checkpoint.read().isEmpty()) {
                checkpoint.write(workflow.fromStart() ? 0 : System.currentTimeMillis());
            }
        }
        List.copyOf(running.values()).stream()
                .filter(runner -> !configured.contains(runner.workflow()))
                .forEach(this::stop);
        configured.forEach(workflow -> running.computeIfAbsent(workflow.name(), name -> start(workflow)));
        changes.loaded(stamp);
        problem = "";
    }

    synchronized void reloadIfChanged() {
        if (!changes.isDue(file)) {
            return;
        }
        try {
            load();
            LOG.info("The workflows in {} are in force", file);
        } catch (Failure broken) {
            changes.rejected();
            problem = Errors.describe(broken);
            LOG.warn("{}; the old workflows go on", problem);
        } catch (Refused | CompletionException unreachable) {
            problem = Errors.describe(unreachable);
        }
    }

    Optional<String> problem() {
        return Optional.of(problem).filter(text -> !text.isEmpty());
    }

    List<WorkflowRunner> all() {
        return List.copyOf(new TreeMap<>(running).values());
    }

    @Override
    public synchronized void close() {
        all().forEach(this::stop);
    }

    private WorkflowRunner start(Workflow workflow) {
        WorkflowCheckpoint checkpoint = new WorkflowCheckpoint(control, workflow.name());
        Optional<EventSelector> selector = workflow.trigger() instanceof Workflow.OnEvent on
                ? Optional.of(new EventSelector(on.filter(), workflow.seesPrivate(), store, control))
                : Optional.empty();
        return new WorkflowRunner(
                workflow,
                () -> new EventsConsumer(log, workflow.consumerGroup(log.topics()), instanceId, checkpoint),
                checkpoint,
                selector,
                actions,
                fatal);
    }

    private void stop(WorkflowRunner runner) {
        runner.close();
        running.remove(runner.workflow().name());
    }
}
