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

/** One node's moderation: its methods, its audit log and its chores. Safe on any thread. */
public final class Moderation implements Management, AutoCloseable {
    private static final long CHORE_MILLIS = 1000;
    private static final long SWEEP_MILLIS = 60_000;

    private final Control control;
    private final EventStore store;
    private final Clock clock;
    private final DiskFloor disk;
    private final Desk desk = new Desk("moderation");
    private final Desk slowDesk = new Desk("moderation-slow");
    private final Set<String> slowMethods = ConcurrentHashMap.newKeySet();
    private final ApprovalQueue held;
    private final AuditLog audit;
    private final Eraser eraser;
    private final Methods methods;
    private final Follows follows;
    private final MemberLists memberLists;
    private final SharedBans sharedBans;
    private final PublishedBans publishedBans;
    private final Intake door;
    private final Worker chores;
    private final Worker sweeper;
    private volatile boolean followsRead;
    private volatile @Nullable Retention retention;

    // The chores' thread's.
    private long choresDoneMillis;

    // The sweeper's.
    private @Nullable Permissions swept;
    private long sweptMillis;

    /** With no queue for approval. */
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
            ApprovalQueue held,
            DiskFloor disk,
            Clock clock,
            Consumer<Throwable> fatal) {
        this.held = held;
        this.control = control;
        this.store = store;
        this.clock = clock;
        this.disk = disk;
        audit = new AuditLog(log, control, clock);
        eraser = new Eraser(store, intake, control);
        methods = new Methods(store, new EventMethods(store, eraser, intake, held, clock), clock);
        follows = new Follows(store, control);
        Herald herald = new Herald(store, intake, control, clock);
        memberLists = new MemberLists(herald);
        sharedBans = new SharedBans(store, intake, log.topics(), control, audit);
        publishedBans = new PublishedBans(herald);
        door = new Doorkeeper(intake, control, disk, this::carryOut);
        chores = Worker.every(Duration.ofMillis(100), "moderation-chores", this::doChoresIfDue, fatal);
        sweeper = Worker.every(Duration.ofSeconds(1), "moderation-sweep", this::sweepIfDue, fatal);
        // Before any event is judged: they may have run out while the relay was stopped.
        Desk.attempt(() -> Memberships.endOverdue(control.state().permissions(), audit, clock.millis() / 1000));
        chores.start();
        sweeper.start();
    }

    /** The way in for everyone's events but the relay's own. */
    public Intake door() {
        return door;
    }

    public AuditLog audit() {
        return audit;
    }

    public Eraser eraser() {
        return eraser;
    }

    @Internal
    public ApprovalQueue held() {
        return held;
    }

    /**
     * Adds a method, while a feature is being attached.
     *
     * @param signature its name and its parameters, with the optional ones in brackets
     */
    @Internal
    public void offer(String signature, Function<Invocation, JsonNode> body) {
        methods.add(signature, body);
    }

    /** The same for one that may take seconds, and changes no rule. Such methods take turns on a thread of their own. */
    @Internal
    public void offerSlow(String signature, Function<Invocation, JsonNode> body) {
        offer(signature, body);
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

    /** False while it is not yet known whom the admins follow. */
    public boolean isReady() {
        return followsRead || control.state().rules().access().mode() != Mode.FOLLOWS;
    }

    /** The caller may also be {@link Act#OPERATOR}. */
    @Override
    public CompletableFuture<JsonNode> call(String caller, String method, List<String> parameters) {
        try {
            Methods.checkSize(parameters);
        } catch (Refused e) {
            return CompletableFuture.failedFuture(new CompletionException(e));
        }
        Supplier<JsonNode> call = () -> methods.run(
                new Invocation(caller, method, parameters, control.state().permissions(), audit));
        return slowMethods.contains(method) ? slowDesk.run(call) : desk.run(() -> reconciled(call.get()));
    }

    @Override
    public void close() {
        eraser.stop();

        sweeper.close();
        chores.close();
        slowDesk.close();
        desk.close();
        audit.close();
    }

    private CompletableFuture<Verdict> carryOut(Event event, Verdict verdict) {
        // The event itself does not wait in the queue: it may be padded to megabytes.
        Optional<MembershipRequest> request =
                verdict.outcome() == Outcome.DONE ? Optional.of(MembershipRequest.of(event)) : Optional.empty();
        return desk.run(() -> {
            if (request.isPresent()) {
                return reconciled(Invites.joinOrLeave(
                        request.get(), control.state().permissions(), audit, clock.millis() / 1000));
            }
            follows.refresh();
            sharedBans.refresh();
            return verdict;
        });
    }

    /** Brings what follows from the rules up to date, and hands a result through. The chores mend what fails here. */
    private <T> T reconciled(T result) {
        Desk.attempt(() -> Memberships.endOverdue(control.state().permissions(), audit, clock.millis() / 1000));
        Desk.attempt(this::endSignIns);
        Desk.attempt(() -> {
            follows.refresh();
            followsRead = true;
            memberLists.refresh();
        });
        Desk.attempt(sharedBans::refresh);
        Desk.attempt(publishedBans::refresh);
        return result;
    }

    private void endSignIns() {
        List<ControlChange> ended = SignIns.ended(control.state(), clock.millis() / 1000);
        if (!ended.isEmpty()) {
            control.write(ended).join();
        }
    }

    private void doChoresIfDue() {
        if (!isReady() || Math.abs(clock.millis() - choresDoneMillis) >= CHORE_MILLIS) {
            choresDoneMillis = clock.millis();
            disk.measure();
            Desk.attempt(() -> desk.run(() -> reconciled(true)).join());
        }
    }

    private void sweepIfDue() {
        Permissions permissions = control.state().permissions();
        if (!permissions.equals(swept) || Math.abs(clock.millis() - sweptMillis) >= SWEEP_MILLIS) {
            Desk.attempt(() -> {
                eraser.eraseBanned(permissions);
                swept = permissions;
                sweptMillis = clock.millis();
            });
        }
        Optional.ofNullable(retention).ifPresent(started -> Desk.attempt(started::step));
    }
}
