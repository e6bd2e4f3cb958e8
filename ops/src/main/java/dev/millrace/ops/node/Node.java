package dev.millrace.ops.node;

import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.millrace.indexer.Indexer;
import dev.millrace.ops.console.Errors;
import dev.millrace.ops.console.Failure;
import dev.millrace.ops.console.Logging;
import dev.millrace.ops.kafka.EmbeddedBroker;
import dev.millrace.ops.kafka.RecordSize;
import dev.millrace.ops.metrics.Meters;
import dev.millrace.ops.moderation.Moderation;
import dev.millrace.ops.operator.Operation;
import dev.millrace.ops.operator.OperationLog;
import dev.millrace.ops.operator.OperatorPort;
import dev.millrace.ops.settings.CoreSettings;
import dev.millrace.ops.settings.OmittedRules;
import dev.millrace.ops.settings.Settings;
import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.event.Json;
import dev.millrace.schemas.log.KafkaLog;
import dev.millrace.schemas.node.Control;
import dev.millrace.schemas.node.Intake;
import dev.millrace.sync.KnownPeers;
import dev.millrace.validator.Validator;
import dev.millrace.validator.control.ControlLog;
import dev.millrace.validator.ledger.Ledger;
import java.net.InetSocketAddress;
import java.nio.file.Files;
import java.time.Clock;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.function.Consumer;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * One running relay process: the Kafka log, the validator, the index and the intake, and whatever the features attach.
 * Its parts are closed in reverse order of creation.
 */
public final class Node implements NodeHealth, ReloadableSettings, AutoCloseable {
    private static final Logger LOG = LoggerFactory.getLogger(Node.class);

    private final DataFolder folder;
    private final Optional<InetSocketAddress> address;
    private final Deque<AutoCloseable> parts;
    private final CompletableFuture<Throwable> failure = new CompletableFuture<>();
    private final Map<String, Operation> operations = new HashMap<>();
    private final List<Consumer<ObjectNode>> statusReporters = new CopyOnWriteArrayList<>();
    private final List<Consumer<Settings>> reloadListeners = new CopyOnWriteArrayList<>();
    private final String instanceId;
    private final KafkaLog log;
    private final Optional<EmbeddedBroker> broker;
    private final ControlLog control;

    private final Set<Role> roles;
    private final Meters meters;
    private final boolean setsRules;
    private final @Nullable Validator validator;
    private final @Nullable IndexingParts indexing;
    private volatile Settings settings;
    private volatile Supplier<KnownPeers> peers = () -> KnownPeers.NONE;

    private Node(
            DataFolder folder,
            Settings settings,
            Optional<InetSocketAddress> address,
            Set<Role> roles,
            Deque<AutoCloseable> parts)
            throws Exception {
        this.folder = folder;
        this.settings = settings;
        this.address = address;
        this.roles = roles;
        this.parts = parts;
        instanceId = folder.instanceId();
        Clock clock = Clock.systemUTC();
        OpenLog opened = own(OpenLog.open(folder, settings, address.isPresent()));
        broker = opened.broker();
        boolean embedded = broker.isPresent();
        Duration period = opened.erasure().period();
        log = opened.log();
        control = own(new ControlLog(log, this::fail));
        meters = own(new Meters(folder.root()));
        checkEventSize(settings);
        setsRules = roles.contains(Role.INDEXER) && SharedRules.reconcile(log, control, settings, address, embedded);
        if (control.state().identity().isPresent()) { // Otherwise no node has set rules yet.
            RecordSize.check(log, control.state().rules().maxEventBytes());
        }
        validator = roles.contains(Role.VALIDATOR)
                ? startValidator(new Validator.Options(folder.validator(), instanceId, embedded, period), clock)
                : null;
        indexing = roles.contains(Role.INDEXER) ? new IndexingParts(this, opened.erasure(), clock) : null;
    }

    /** Checks that Kafka accepts records of this node's maximum event size, before that limit applies to all nodes. */
    private void checkEventSize(Settings newSettings) {
        if (has(Role.INDEXER) && address.isPresent()) {
            Settings effectiveSettings = new OmittedRules(control.state(), newSettings).settings();
            RecordSize.check(log, effectiveSettings.get(CoreSettings.MAX_EVENT_BYTES));
        }
    }

    private Validator startValidator(Validator.Options options, Clock clock) {
        Validator started = own(new Validator(log, options, control, clock, meters.stages(), this::fail));
        report(status -> status.put("unprocessable_records", started.failures()));
        report(status -> started.pluginFault().ifPresent(fault -> status.put("plugin_problem", fault)));
        if (address.isPresent()) {
            started.watchPlugin();
        }

        return started;
    }

    /**
     * Returns once the node accepts commands. It may not be ready yet.
     *
     * @param address where to listen; empty if the node runs only for the length of a command
     * @return empty if another node has locked the folder
     */
    public static Optional<Node> start(
            Product product, DataFolder folder, Settings settings, Optional<InetSocketAddress> address)
            throws Exception {
        return start(
                product,
                folder,
                settings,
                address,
                address.isPresent() ? Role.ALL : Set.of(Role.INDEXER, Role.VALIDATOR));
    }

    /** The same, for a node that has only some of the roles. */
    public static Optional<Node> start(
            Product product, DataFolder folder, Settings settings, Optional<InetSocketAddress> address, Set<Role> roles)
            throws Exception {
        Role.check(roles, !settings.get(CoreSettings.BOOTSTRAP).isEmpty());
        Deque<AutoCloseable> parts = new ArrayDeque<>();
        boolean isNew = !folder.exists();
        folder.lock().ifPresent(parts::push);
        if (parts.isEmpty()) {
            return Optional.empty();
        }
        try {
            parts.push(Logging.alsoTo(folder.logFile()));
            NativeLibraries.loadForNode(folder.scratch(), roles);
            Node node = new Node(folder, settings, address, roles, parts);
            for (Feature feature : product.features()) {
                if (node.has(Role.INDEXER) || !feature.needsIndex()) {
                    feature.attach(node);
                }
            }
            node.offer(
                    RunningSettings.OPERATION,
                    (none, command) -> command.send(RunningSettings.of(node).toJson()));
            Map<String, Operation> operations = OperationLog.wrapAll(node.operations, address.isPresent());
            OperatorPort port = node.own(new OperatorPort(folder.secret(), operations, node::fail));
            node.own(folder.writeOperatorPort(port.port()));
            if (isNew) {
                logNewFolder(folder, settings);
            }
            return Optional.of(node);
        } catch (Exception | Error e) {
            LoggerFactory.getLogger(Logging.FILE_ONLY).error("The relay could not start", e);
            close(parts);
            throw e;
        }
    }

    /** A folder with a settings file was chosen on purpose. Any other may be a mistyped path. */
    private static void logNewFolder(DataFolder folder, Settings settings) {
        LOG.info(
                "Made a new {} in {}{}",
                settings.get(CoreSettings.BOOTSTRAP).isEmpty() ? "relay, with no events," : "data folder",
                folder.root(),
                Files.exists(folder.settingsFile()) ? "" : "; if you meant an existing one, name it with --data");
    }

    /** Identifies this node in a cluster. It is the same on every start. */
    @Internal
    public String instanceId() {
        return instanceId;
    }

    public DataFolder folder() {
        return folder;
    }

    @Override
    public Settings settings() {
        return settings;
    }

    @Internal
    @Override
    public void reload(Settings newValues) {
        Settings next = settings.reloadedFrom(newValues);
        checkEventSize(next);
        reloadListeners.forEach(listener -> listener.accept(next));
        settings = next;
    }

    /** Publishes the rules among these settings to all nodes, as a start does. */
    @Internal
    public void publishRules(Settings next) {
        SharedRules.reconcile(
                log, control, next, address, next.get(CoreSettings.BOOTSTRAP).isEmpty());
    }

    /** Empty if the node runs only for the length of a command. */
    public Optional<InetSocketAddress> address() {
        return address;
    }

    public boolean has(Role role) {
        return roles.contains(role);
    }

    public Meters meters() {
        return meters;
    }

    public KafkaLog log() {
        return log;
    }

    @Internal
    public Optional<EmbeddedBroker> embeddedBroker() {
        return broker;
    }

    public Control control() {
        return control;
    }

    public Intake intake() {
        return indexing().intake();
    }

    /** Empty on a node that does not validate. */
    @Internal
    public Optional<Ledger> ledger() {
        return Optional.ofNullable(validator).map(Validator::ledger);
    }

    public Moderation moderation() {
        return indexing().moderation();
    }

    /**
     * Whether this node's settings define the shared rules. False for a node that runs for a command and uses the rules
     * that the relay last served with.
     */
    public boolean setsRules() {
        return setsRules;
    }

    public Indexer store() {
        return indexing().indexer();
    }

    /** Empty when the node is caught up and able to write. The reason is public, so it names no file. */
    @Override
    public Optional<String> whyNotReady() {
        return Optional.ofNullable(validator)
                .flatMap(Validator::pluginFault)
                .map(fault -> "the write-policy plugin does not run; see the console")
                .or(this::whyNotRunning);
    }

    @Internal
    @Override
    public Optional<String> whyNotRunning() {
        if (failure.isDone()) {
            return Optional.of("the relay has failed");
        }
        int percentRead = validator == null ? 100 : validator.percentCaughtUp();
        if (percentRead < 100) {
            return Optional.of("the validator is catching up with the log before it joins: " + percentRead + "%");
        }
        if (indexing != null) {
            return indexing.whyNotReady();
        }
        return requireNonNull(validator).isRunning()
                ? Optional.empty()
                : Optional.of("the validator is joining the others");
    }

    /** Returns whether the node became ready in time, ignoring its plugin. Throws if it failed. */
    public boolean awaitReady(Duration timeout) throws InterruptedException {
        long start = System.nanoTime();
        while (whyNotRunning().isPresent() && System.nanoTime() - start < timeout.toNanos()) {
            if (failure.isDone()) {
                throw new Failure("the relay has failed: " + Errors.describe(failure.join()));
            }
            Thread.sleep(10);
        }
        return whyNotRunning().isEmpty();
    }

    /** Registers a part to be closed with the node, before all parts that were registered earlier. */
    public <T extends AutoCloseable> T own(T part) {
        synchronized (parts) {
            parts.push(part);
        }
        return part;
    }

    /** Registers an operation that commands can call. Only while a feature is being attached. */
    public void offer(String name, Operation operation) {
        operations.put(name, operation);
    }

    /** Sets the source of {@link #peers}, for other features. Only while a feature is being attached. */
    @Internal
    public void setPeerSource(Supplier<KnownPeers> source) {
        peers = source;
    }

    /** The relays that this one syncs with, whichever node runs the link. */
    @Internal
    public KnownPeers peers() {
        return peers.get();
    }

    /** Adds a listener for each reload's settings. Listeners run in order, and one that throws ends the reload. */
    @Internal
    public void onReload(Consumer<Settings> listener) {
        reloadListeners.add(listener);
    }

    /** Registers a callback that adds fields to the output of {@code status}. */
    public void report(Consumer<ObjectNode> reporter) {
        statusReporters.add(reporter);
    }

    public void addReports(ObjectNode status) {
        statusReporters.forEach(reporter -> reporter.accept(status));
    }

    /** A new object with the fields that the parts add to {@code status}. */
    @Internal
    public ObjectNode statusFields() {
        ObjectNode statusFields = Json.object();
        addReports(statusFields);
        return statusFields;
    }

    /** Reports an unrecoverable fault. Whoever runs the node then stops it, so that it gives no wrong answers. */
    @Override
    public void fail(Throwable cause) {
        LoggerFactory.getLogger(Logging.FILE_ONLY).error("The relay has failed", cause);
        failure.complete(cause);
    }

    @Override
    public CompletableFuture<Throwable> failure() {
        return failure;
    }

    @Override
    public void close() {
        close(parts);
    }

    private IndexingParts indexing() {
        if (indexing == null) {
            throw new Failure("this node only validates; run the command on one that has an index");
        }
        return indexing;
    }

    private static void close(Deque<AutoCloseable> parts) {
        synchronized (parts) {
            while (!parts.isEmpty()) {
                try {
                    parts.pop().close();
                } catch (Exception | LinkageError e) {
                    LOG.warn("A part of the relay did not stop cleanly: {}", Errors.describe(e));
                }
            }
        }
    }
}
