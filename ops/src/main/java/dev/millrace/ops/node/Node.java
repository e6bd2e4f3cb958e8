package dev.millrace.ops.node;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.millrace.indexer.Indexer;
import dev.millrace.indexer.store.Index;
import dev.millrace.ops.console.Errors;
import dev.millrace.ops.console.Failure;
import dev.millrace.ops.console.Logging;
import dev.millrace.ops.groups.GroupDoor;
import dev.millrace.ops.kafka.EmbeddedBroker;
import dev.millrace.ops.kafka.Erasure;
import dev.millrace.ops.kafka.RecordSize;
import dev.millrace.ops.kafka.TopicLayout;
import dev.millrace.ops.metrics.Meters;
import dev.millrace.ops.moderation.DiskFloor;
import dev.millrace.ops.moderation.Moderation;
import dev.millrace.ops.operator.Operation;
import dev.millrace.ops.operator.OperationLog;
import dev.millrace.ops.operator.OperatorPort;
import dev.millrace.ops.settings.AccessSettings;
import dev.millrace.ops.settings.CoreSettings;
import dev.millrace.ops.settings.KeptRules;
import dev.millrace.ops.settings.Settings;
import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.log.KafkaLog;
import dev.millrace.schemas.node.Control;
import dev.millrace.schemas.node.Intake;
import dev.millrace.sync.KnownPeers;
import dev.millrace.validator.Validator;
import dev.millrace.validator.control.ControlLog;
import dev.millrace.validator.hold.HoldQueue;
import dev.millrace.validator.hold.HoldingIntake;
import dev.millrace.validator.intake.Copies;
import dev.millrace.validator.intake.Pulse;
import dev.millrace.validator.intake.RawIntake;
import dev.millrace.validator.intake.RefusedDeletions;
import dev.millrace.validator.intake.TrustedAuthors;
import dev.millrace.validator.ledger.Ledger;
import java.io.IOException;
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
 * One running relay: the log, the validator, the index and the intake, and whatever the features attach. Its parts are
 * closed in the reverse of the order in which they were made.
 */
public final class Node implements AutoCloseable {
    private static final Logger LOG = LoggerFactory.getLogger(Node.class);

    private final DataFolder folder;
    private final Optional<InetSocketAddress> address;
    private final Deque<AutoCloseable> parts;
    private final CompletableFuture<Throwable> failure = new CompletableFuture<>();
    private final Map<String, Operation> operations = new HashMap<>();
    private final List<Consumer<ObjectNode>> reporters = new CopyOnWriteArrayList<>();
    private final List<Consumer<Settings>> reloaders = new CopyOnWriteArrayList<>();
    private final String instance;
    private final KafkaLog log;
    private final Optional<EmbeddedBroker> broker;
    private final ControlLog control;

    private final Set<Role> roles;
    private final Meters meters;
    private final boolean setsRules;
    private final @Nullable Validator validator;
    private final @Nullable Front front;
    private volatile Settings settings;
    private volatile Supplier<KnownPeers> peers = () -> KnownPeers.NONE;

    /** The parts that come with an index. */
    record Front(Indexer indexer, Pulse pulse, Moderation moderation, TrustedAuthors trust, Intake door) {}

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
        instance = folder.instance();
        Clock clock = Clock.systemUTC();
        OpenLog opened = own(OpenLog.open(folder, settings, address.isPresent()));
        broker = opened.broker();
        boolean embedded = broker.isPresent();
        Duration period = opened.erasure().period();
        log = opened.log();
        control = own(new ControlLog(log, this::fail));
        meters = own(new Meters(folder.root()));
        checkEventSize(settings);
        setsRules = roles.contains(Role.INDEXER) && SharedRules.settle(log, control, settings, address, embedded);
        if (control.state().identity().isPresent()) { // Else no node has set rules yet.
            RecordSize.check(log, control.state().rules().maxEventBytes());
        }
        validator = roles.contains(Role.VALIDATOR)
                ? startValidator(new Validator.Options(folder.validator(), instance, embedded, period), clock)
                : null;
        front = roles.contains(Role.INDEXER) ? startFront(opened.erasure(), clock) : null;
    }

    /** Before this node's limit becomes that of all nodes. */
    private void checkEventSize(Settings wanted) {
        if (has(Role.INDEXER) && address.isPresent()) {
            Settings filled = new KeptRules(control.state(), wanted).settings();
            RecordSize.check(log, filled.get(CoreSettings.MAX_EVENT_BYTES));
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

    private Front startFront(Erasure erasure, Clock clock) throws IOException {
        RawIntake intake = own(new RawIntake(log, control, clock, meters.stages(), this::fail));
        Index.Options reading =
                new Index.Options(clock, Duration.ofMillis(settings.get(CoreSettings.QUERY_MILLIS)), erasure.period());
        Indexer indexer = own(new Indexer(log, folder.index(), reading, control, intake, meters.stages(), this::fail));
        Pulse pulse = own(new Pulse(intake, log.topics().partitions(), this::fail));
        DiskFloor disk = new DiskFloor(
                folder.root().toFile()::getUsableSpace, (long) settings.get(AccessSettings.MIN_FREE_MEGABYTES) << 20);
        Copies copies = own(new Copies(intake, indexer, control, clock, this::fail));
        RefusedDeletions refusedDeletions = own(new RefusedDeletions(copies, indexer, this::fail));
        TrustedAuthors trust = new TrustedAuthors(
                refusedDeletions, control, key -> indexer.ranked().seededRank(key));
        TopicLayout layout = new TopicLayout(log.topics(), erasure, broker.isPresent());
        HoldQueue held = own(
                new HoldQueue(log, control, () -> layout.makeHeld(log.client()), erasure.period(), clock, this::fail));
        HoldingIntake holding = new HoldingIntake(trust, held, control);
        Moderation moderation = own(new Moderation(log, control, holding, indexer, held, disk, clock, this::fail));
        GroupDoor groups =
                own(new GroupDoor(moderation.door(), control, indexer, moderation.eraser(), clock, this::fail));
        this.<AutoCloseable>own(moderation.eraser()::stop); // First, so that nothing waits for a long sweep.
        return new Front(indexer, pulse, moderation, trust, meters.measure(groups));
    }

    /**
     * Returns once the node takes commands. It may not be ready yet.
     *
     * @param address where it is to serve; empty if it runs only for the length of a command
     * @return empty if another node has the folder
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
            Map<String, Operation> operations = OperationLog.around(node.operations, address.isPresent());
            OperatorPort port = node.own(new OperatorPort(folder.secret(), operations, node::fail));
            node.own(folder.announce(port.port()));
            if (isNew) {
                announceNew(folder, settings);
            }
            return Optional.of(node);
        } catch (Exception | Error e) {
            LoggerFactory.getLogger(Logging.FILE_ONLY).error("The relay could not start", e);
            close(parts);
            throw e;
        }
    }

    /** A folder that has a settings file was meant. Any other may be a mistyped path. */
    private static void announceNew(DataFolder folder, Settings settings) {
        LOG.info(
                "Made a new {} in {}{}",
                settings.get(CoreSettings.BOOTSTRAP).isEmpty() ? "relay, with no events," : "data folder",
                folder.root(),
                Files.exists(folder.settingsFile()) ? "" : "; if you meant an existing one, name it with --data");
    }

    /** Names this node to the others, the same on every start. */
    @Internal
    public String instance() {
        return instance;
    }

    public DataFolder folder() {
        return folder;
    }

    /** Those that it started with, but for what a reload has changed since. */
    public Settings settings() {
        return settings;
    }

    /** Takes up those of the fresh settings that need no restart. For one thread at a time. */
    @Internal
    public void reload(Settings fresh) {
        Settings next = settings.reloadedFrom(fresh);
        checkEventSize(next);
        reloaders.forEach(reloader -> reloader.accept(next));
        settings = next;
    }

    /** Makes the rules among these settings those of all nodes, as a start does. */
    @Internal
    public void publishRules(Settings next) {
        SharedRules.settle(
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
        return front().door();
    }

    /** Empty on a node that does not validate. */
    @Internal
    public Optional<Ledger> ledger() {
        return Optional.ofNullable(validator).map(Validator::ledger);
    }

    public Moderation moderation() {
        return front().moderation();
    }

    /** False for a node that runs for a command, and so goes by the rules that the relay last served with. */
    public boolean setsRules() {
        return setsRules;
    }

    public Indexer store() {
        return front().indexer();
    }

    /** Empty when the node is caught up and able to write. Strangers may read it, so it names no file. */
    public Optional<String> whyNotReady() {
        return Optional.ofNullable(validator)
                .flatMap(Validator::pluginFault)
                .map(fault -> "the write-policy plugin does not run; see the console")
                .or(this::whyNotRunning);
    }

    /** The same, but for the plugin: reads and commands do not need it. */
    @Internal
    public Optional<String> whyNotRunning() {
        if (failure.isDone()) {
            return Optional.of("the relay has failed");
        }
        return Readiness.whyNot(Optional.ofNullable(validator), Optional.ofNullable(front));
    }

    /** Returns whether the node became ready in time, its plugin aside. Throws if it failed. */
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

    /** Has a part closed with the node, before all that was there earlier. */
    public <T extends AutoCloseable> T own(T part) {
        synchronized (parts) {
            parts.push(part);
        }
        return part;
    }

    /** Lets commands ask for an operation. Only while a feature is being attached. */
    public void offer(String name, Operation operation) {
        operations.put(name, operation);
    }

    /** Lets other features ask for the {@link #peers}. Only while a feature is being attached. */
    @Internal
    public void offerPeers(Supplier<KnownPeers> source) {
        peers = source;
    }

    /** The relays that this one keeps in step with, on whichever node. */
    @Internal
    public KnownPeers peers() {
        return peers.get();
    }

    /** Has a part take up the settings of each reload, after the parts that asked earlier. If it throws, the reload ends. */
    @Internal
    public void onReload(Consumer<Settings> reloader) {
        reloaders.add(reloader);
    }

    /** Adds to what {@code status} shows. */
    public void report(Consumer<ObjectNode> reporter) {
        reporters.add(reporter);
    }

    public void addReports(ObjectNode status) {
        reporters.forEach(reporter -> reporter.accept(status));
    }

    /** For a fault that no part can mend. Whoever runs the node then stops it, rather than let it answer wrongly. */
    public void fail(Throwable cause) {
        LoggerFactory.getLogger(Logging.FILE_ONLY).error("The relay has failed", cause);
        failure.complete(cause);
    }

    public CompletableFuture<Throwable> failure() {
        return failure;
    }

    @Override
    public void close() {
        close(parts);
    }

    private Front front() {
        if (front == null) {
            throw new Failure("this node only validates; run the command on one that has an index");
        }
        return front;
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
