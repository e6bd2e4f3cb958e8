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

/** Keeps a runner for each workflow in the file, as that changes. Safe on any thread. */
final class Runners implements AutoCloseable {
    private static final Logger LOG = LoggerFactory.getLogger(Runners.class);

    private final Path file;
    private final KafkaLog log;
    private final String instance;
    private final Control control;
    private final EventStore store;
    private final Actions actions;
    private final Consumer<Throwable> fatal;
    private final Map<String, Runner> running = new ConcurrentHashMap<>();

    // Guarded by this.
    private final FileChanges changes = new FileChanges();

    /** Why the file as it stands is not in force, or empty. */
    private volatile String problem = "";

    Runners(
            Path file,
            KafkaLog log,
            String instance,
            Control control,
            EventStore store,
            Intake intake,
            Consumer<Throwable> fatal) {
        this.file = file;
        this.log = log;
        this.instance = instance;
        this.control = control;
        this.store = store;
        this.fatal = fatal;
        actions = new Actions(intake, store, control);
    }

    /** Throws {@link Failure} for a broken file. A workflow that has changed goes on from its place. */
    synchronized void load() {
        String stamp = SettingsFile.stamp(file);
        List<Workflow> wanted = WorkflowFile.read(file);
        for (Workflow workflow : wanted) {
            Checkpoint checkpoint = new Checkpoint(control, workflow.name());
            if (checkpoint.read().isEmpty()) {
                checkpoint.write(workflow.fromStart() ? 0 : System.currentTimeMillis());
            }
        }
        List.copyOf(running.values()).stream()
                .filter(runner -> !wanted.contains(runner.workflow()))
                .forEach(this::stop);
        wanted.forEach(workflow -> running.computeIfAbsent(workflow.name(), name -> start(workflow)));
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

    List<Runner> all() {
        return List.copyOf(new TreeMap<>(running).values());
    }

    @Override
    public synchronized void close() {
        all().forEach(this::stop);
    }

    private Runner start(Workflow workflow) {
        Checkpoint checkpoint = new Checkpoint(control, workflow.name());
        Optional<Selector> selector = workflow.trigger() instanceof Workflow.OnEvent on
                ? Optional.of(new Selector(on.filter(), workflow.seesPrivate(), store, control))
                : Optional.empty();
        return new Runner(
                workflow,
                () -> new EventsConsumer(log, workflow.consumerGroup(log.topics()), instance, checkpoint),
                checkpoint,
                selector,
                actions,
                fatal);
    }

    private void stop(Runner runner) {
        runner.close();
        running.remove(runner.workflow().name());
    }
}
