package dev.millrace.ops.moderation;

import com.fasterxml.jackson.databind.JsonNode;
import dev.millrace.schemas.access.ApprovalQueue;
import dev.millrace.schemas.access.Management;
import dev.millrace.schemas.access.MembershipRequest;
import dev.millrace.schemas.access.Mode;
import dev.millrace.schemas.access.Permissions;
import dev.millrace.schemas.access.SignIns;
import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.Outcome;
import dev.millrace.schemas.event.Refused;
import dev.millrace.schemas.event.Verdict;
import dev.millrace.schemas.log.ControlChange;
import dev.millrace.schemas.log.KafkaLog;
import dev.millrace.schemas.node.Control;
import dev.millrace.schemas.node.EventStore;
import dev.millrace.schemas.node.Intake;
import dev.millrace.schemas.node.Worker;
import dev.millrace.validator.intake.DiskSpaceIntake;
import dev.millrace.validator.intake.MembershipIntake;
import dev.millrace.validator.relay.EventEraser;
import dev.millrace.validator.relay.FairExecutor;
import dev.millrace.validator.relay.RelayPublisher;
import java.time.Clock;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * One node's moderation service: the NIP-86 management methods, the audit log and periodic maintenance. Safe on any
 * thread.
 */
public final class Moderation implements Management, AutoCloseable {
    private static final long MAINTENANCE_INTERVAL_MILLIS = 1000;
    private static final long SWEEP_INTERVAL_MILLIS = 60_000;

    private final Control control;
    private final EventStore store;
    private final Clock clock;
    private final DiskFloor disk;
    private final FairExecutor executor = new FairExecutor("moderation");
    private final FairExecutor slowExecutor = new FairExecutor("moderation-slow");
    private final Set<String> slowMethods = ConcurrentHashMap.newKeySet();
    private final ApprovalQueue approvalQueue;
    private final AuditLog audit;
    private final EventEraser eraser;
    private final MethodTable methods;
    private final AdminFollows adminFollows;
    private final MemberLists memberLists;
    private final SharedBans sharedBans;
    private final PublishedBans publishedBans;
    private final Intake intake;
    private final Worker maintenanceWorker;
    private final Worker sweeper;
    private volatile boolean followsRead;
    private volatile @Nullable Retention retention;

    // Owned by the maintenance thread.
    private long lastMaintenanceMillis;

    // Owned by the sweeper thread.
    private @Nullable Permissions lastSweptPermissions;
    private long lastSweepMillis;

    /** Creates one without an approval queue. */
    public Moderation(
            KafkaLog log,
            Control control,
            Intake intake,
            EventStore store,
            DiskFloor disk,
            Clock clock,
            Consumer<Throwable> fatal) {
        this(log, control, intake, store, ApprovalQueue.EMPTY, disk, clock, fatal);
    }

    @Internal
    public Moderation(
            KafkaLog log,
            Control control,
            Intake intake,
            EventStore store,
            ApprovalQueue approvalQueue,
            DiskFloor disk,
            Clock clock,
            Consumer<Throwable> fatal) {
        this.intake = intake;
        this.approvalQueue = approvalQueue;
        this.control = control;
        this.store = store;
        this.clock = clock;
        this.disk = disk;
        audit = new AuditLog(log, control, clock);
        eraser = new EventEraser(store, intake, control);
        methods = new MethodTable(store, new EventMethods(store, eraser, intake, approvalQueue, clock), clock);
        adminFollows = new AdminFollows(store, control);
        RelayPublisher publisher = new RelayPublisher(store, intake, control, clock);
        memberLists = new MemberLists(publisher);
        sharedBans = new SharedBans(store, intake, log.topics(), control, audit);
        publishedBans = new PublishedBans(publisher);

        maintenanceWorker =
                Worker.every(Duration.ofMillis(100), "moderation-maintenance", this::runMaintenanceIfDue, fatal);
        sweeper = Worker.every(Duration.ofSeconds(1), "moderation-sweep", this::sweepIfDue, fatal);
        // Memberships may have expired while the relay was stopped. End them before any event is validated.
        FairExecutor.runOrDefer(
                () -> MembershipMethods.removeExpired(control.state().permissions(), audit, clock.millis() / 1000));
        maintenanceWorker.start();
        sweeper.start();
    }

    /**
     * The intake that was passed to the constructor, behind the stages for disk space and for membership.
     *
     * @deprecated Submit events to {@code Node.intake()}, which has all stages.
     */
    @Deprecated
    public Intake door() {
        return new DiskSpaceIntake(new MembershipIntake(intake, control, this::applyRuleChange), disk::isReached);
    }

    public AuditLog audit() {
        return audit;
    }

    public Eraser eraser() {
        return new Eraser(eraser);
    }

    @Internal
    public ApprovalQueue approvalQueue() {
        return approvalQueue;
    }

    /**
     * Adds a management method. Call it only while a feature is being attached.
     *
     * @param signature its name and its parameters, with the optional ones in brackets
     */
    @Internal
    public void addMethod(String signature, Function<Invocation, JsonNode> body) {
        methods.add(signature, body);
    }

    /**
     * The same for a method that may take seconds, and changes no rule. These run one at a time on a separate thread.
     */
    @Internal
    public void addSlowMethod(String signature, Function<Invocation, JsonNode> body) {
        addMethod(signature, body);
        slowMethods.add(signature.split(" ", -1)[0]);
    }

    public DiskFloor disk() {
        return disk;
    }

    /**
     * Begins to erase what is past the policy's retention. The node calls it once its own policy is in force.
     *
     * @param eraseWithin shortens the delay before a large erasure, if it is under an hour
     * @param serving false for a node that runs only for the length of a command
     */
    @Internal
    public Retention startRetention(Duration eraseWithin, boolean serving) {
        Retention started = new Retention(control, store, eraser, clock, eraseWithin, serving);
        retention = started;
        return started;
    }

    /** False in follows mode until the admins' follow lists have been read. */
    public boolean isReady() {
        return followsRead || control.state().rules().access().mode() != Mode.FOLLOWS;
    }

    /** The caller may also be {@link Act#OPERATOR}. */
    @Override
    public CompletableFuture<JsonNode> call(String caller, String method, List<String> parameters) {
        try {
            MethodTable.checkSize(parameters);
        } catch (Refused e) {
            return CompletableFuture.failedFuture(new CompletionException(e));
        }
        Supplier<JsonNode> call = () -> methods.run(
                new Invocation(caller, method, parameters, control.state().permissions(), audit));
        return slowMethods.contains(method) ? slowExecutor.run(call) : executor.run(() -> reconciled(call.get()));
    }

    @Override
    public void close() {
        eraser.stop();

        sweeper.close();
        maintenanceWorker.close();
        slowExecutor.close();
        executor.close();
        audit.close();
    }

    /**
     * For {@link MembershipIntake}: applies a validated join or leave request, or else refreshes the follow lists and
     * shared bans.
     */
    @Internal
    public CompletableFuture<Verdict> applyRuleChange(Event event, Verdict verdict) {
        // The event itself is not queued: it may be padded to megabytes.
        Optional<MembershipRequest> request =
                verdict.outcome() == Outcome.DONE ? Optional.of(MembershipRequest.of(event)) : Optional.empty();
        return executor.run(() -> {
            if (request.isPresent()) {
                return reconciled(Invites.joinOrLeave(
                        request.get(), control.state().permissions(), audit, clock.millis() / 1000));
            }
            adminFollows.refresh();
            sharedBans.refresh();
            return verdict;
        });
    }

    /**
     * Updates the state that derives from the rules, and returns its argument. Periodic maintenance retries what fails.
     */
    private <T> T reconciled(T result) {
        FairExecutor.runOrDefer(
                () -> MembershipMethods.removeExpired(control.state().permissions(), audit, clock.millis() / 1000));
        FairExecutor.runOrDefer(this::removeEndedSignIns);
        FairExecutor.runOrDefer(() -> {
            adminFollows.refresh();
            followsRead = true;
            memberLists.refresh();
        });
        FairExecutor.runOrDefer(sharedBans::refresh);
        FairExecutor.runOrDefer(publishedBans::refresh);
        return result;
    }

    private void removeEndedSignIns() {
        List<ControlChange> ended = SignIns.obsoleteRemovals(control.state(), clock.millis() / 1000);
        if (!ended.isEmpty()) {
            control.write(ended).join();
        }
    }

    private void runMaintenanceIfDue() {
        if (!isReady() || Math.abs(clock.millis() - lastMaintenanceMillis) >= MAINTENANCE_INTERVAL_MILLIS) {
            lastMaintenanceMillis = clock.millis();
            disk.measure();
            FairExecutor.runOrDefer(() -> executor.run(() -> reconciled(true)).join());
        }
    }

    private void sweepIfDue() {
        Permissions permissions = control.state().permissions();
        if (!permissions.equals(lastSweptPermissions)
                || Math.abs(clock.millis() - lastSweepMillis) >= SWEEP_INTERVAL_MILLIS) {
            FairExecutor.runOrDefer(() -> {
                eraser.eraseBanned(permissions);
                lastSweptPermissions = permissions;
                lastSweepMillis = clock.millis();
            });
        }
        Optional.ofNullable(retention).ifPresent(started -> FairExecutor.runOrDefer(started::step));
    }
}
