package dev.millrace.validator.hold;

import dev.millrace.schemas.access.ApprovalQueue;
import dev.millrace.schemas.access.Level;
import dev.millrace.schemas.access.Network;
import dev.millrace.schemas.access.Permissions;
import dev.millrace.schemas.access.StrangerRules;
import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.EventIds;
import dev.millrace.schemas.event.EventJson;
import dev.millrace.schemas.event.Hmac;
import dev.millrace.schemas.event.Kinds;
import dev.millrace.schemas.event.Outcome;
import dev.millrace.schemas.event.Refused;
import dev.millrace.schemas.event.Verdict;
import dev.millrace.schemas.log.ControlChange;
import dev.millrace.schemas.log.HeldEvent;
import dev.millrace.schemas.log.KafkaLog;
import dev.millrace.schemas.log.Request;
import dev.millrace.schemas.node.Control;
import dev.millrace.schemas.node.ControlState;
import dev.millrace.schemas.node.Worker;
import java.time.Clock;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * One node's view of the approval queue. A thread of its own does all the work, one task at a time. Until {@code access.hold} has
 * been on, there is no topic, and it only watches the rules. Safe on any thread.
 */
@Internal
public final class HoldQueue implements ApprovalQueue, AutoCloseable {
    static final Verdict HELD =
            Outcome.HELD.because("held for approval: this key is not known here, so an admin will decide on the event");

    private static final Logger LOG = LoggerFactory.getLogger(HoldQueue.class);
    private static final long CHORE_MILLIS = 2000;
    private static final Duration PATIENCE = Duration.ofSeconds(15);

    /** On the control topic once there is a held topic, so that it is emptied even if a start switches the queue off. */
    private static final ControlChange USED = ControlChange.put("relay", "has-held", "true");

    /** Makes the topic unless it is there. */
    public interface TopicMaker {
        void make() throws ExecutionException, InterruptedException;
    }

    private final KafkaLog log;
    private final Control control;
    private final TopicMaker maker;
    private final Duration heartbeat;
    private final Clock clock;
    private final Worker worker;

    /** {@link HoldingIntake} bounds the clients' tasks, and each other caller waits for its own. */
    private final BlockingQueue<Runnable> tasks = new LinkedBlockingQueue<>();

    private final AtomicBoolean isDropping = new AtomicBoolean();

    /** Of the waiting events. Null until the topic has been read. */
    private volatile @Nullable Set<String> authors;

    // The worker's.
    private final HeldEvents events = new HeldEvents();
    private @Nullable HeldTopic topic;
    private boolean changed;
    private boolean warned;
    private long choresMillis;
    private long beatMillis;

    /** {@code heartbeat} is how long the topic may go without a record. */
    public HoldQueue(
            KafkaLog log,
            Control control,
            TopicMaker maker,
            Duration heartbeat,
            Clock clock,
            Consumer<Throwable> fatal) {
        this.log = log;
        this.control = control;
        this.maker = maker;
        this.heartbeat = heartbeat;
        this.clock = clock;
        worker = new Worker("hold-queue", this::step, () -> tasks.add(() -> {}), fatal);
        worker.start();
        control.listen(this::dropBanned);
    }

    @Override
    public List<HeldEvent> waiting() {
        return !isOn()
                ? List.of()
                : await(run(open -> {
                    open.readToEnd();
                    Permissions permissions = control.state().permissions();
                    return events.waiting()
                            .filter(held -> !HeldEvents.isStale(held, permissions, clock.millis()))
                            .toList();
                }));
    }

    @Override
    public void drop(String id) {
        if (isOn()) {
            await(run(open -> remove(open, id)));
        }
    }

    @Override
    public void close() {
        worker.close();
        if (topic != null) {
            topic.close();
        }
    }

    boolean isOn() {
        return rules().enabled();
    }

    boolean mayHaveEventsBy(String author) {
        Set<String> known = authors;
        return known == null ? hasBeenOn() : known.contains(author);
    }

    /** Completes with the answer for the client. {@code refusal} is what it would have got without the queue. */
    CompletableFuture<Verdict> hold(Request.Publish publish, Verdict refusal) {
        return run(open -> {
            Optional<HeldEvent> known = events.get(publish.id());
            if (known.isPresent()) {
                return known.get().isDeleted() ? Outcome.DELETED.because("its author has deleted this event") : HELD;
            }
            HeldEvent held = new HeldEvent(
                    publish.id(),
                    publish.author(),
                    clock.millis(),
                    sender(publish.source().address()),
                    EventJson.write(EventJson.parse(publish.json())));
            Optional<String> full = events.whyNoRoom(held, rules());
            if (full.isPresent()) {
                return refusal.outcome().because(refusal.reason() + " (" + full.get() + ")");
            }
            open.put(held);
            return HELD;
        });
    }

    /** Takes out what another event of an author's makes void: its own held copy, or what it deletes. */
    CompletableFuture<Verdict> follow(Request.Publish publish, Verdict verdict) {
        return run(open -> {
            if (verdict.outcome() == Outcome.STORED || verdict.outcome() == Outcome.DUPLICATE) {
                remove(open, publish.id());
            }
            List<HeldEvent> deleted = deletedBy(publish);
            for (HeldEvent held : deleted) {
                if (events.hasRoomForMark()) {
                    open.put(held.deleted());
                } else {
                    remove(open, held.id());
                }
            }
            return deleted.isEmpty() || verdict.outcome().ok()
                    ? verdict
                    : verdict.outcome()
                            .because(verdict.reason() + " (the held events that it names are dropped all the same)");
        });
    }

    /** A request to delete takes effect even if it is refused, so its verdict does not tell whether it is genuine. */
    private List<HeldEvent> deletedBy(Request.Publish publish) {
        try {
            Event request = EventJson.parse(publish.json());
            return Kinds.isDeletion(request.kind()) && EventIds.isGenuine(request)
                    ? events.deletedBy(request, control.state().rules())
                    : List.of();
        } catch (Refused malformed) {
            return List.of();
        }
    }

    private boolean remove(HeldTopic open, String id) {
        boolean isThere = events.get(id).isPresent();
        if (isThere) {
            open.remove(List.of(id));
        }
        return isThere;
    }

    private String sender(String address) {
        String household =
                Network.parse(address).map(from -> from.household().toString()).orElse(address);
        return Hmac.of(control.state().identity().orElseThrow(), "held", household)
                .substring(0, 16);
    }

    private StrangerRules.Hold rules() {
        return control.state().rules().access().strangers().hold();
    }

    /** A task's effect shows in {@link #mayHaveEventsBy} before its result does. */
    private <T> CompletableFuture<T> run(Function<HeldTopic, T> task) {
        return CompletableFuture.supplyAsync(
                () -> {
                    try {
                        return task.apply(open());
                    } finally {
                        publishAuthors();
                    }
                },
                tasks::add);
    }

    private static <T> T await(CompletableFuture<T> task) {
        try {
            return task.orTimeout(PATIENCE.toMillis(), TimeUnit.MILLISECONDS).join();
        } catch (CompletionException e) {
            throw e.getCause() instanceof Refused refused
                    ? refused
                    : new Refused(Outcome.ERROR, "the queue for approval is busy; try again");
        }
    }

    /** By the state that has the ban, which may have been lifted again before the next chores. */
    private void dropBanned(ControlState state) {
        Set<String> known = authors;
        if (known != null
                && known.stream().anyMatch(key -> state.permissions().level(key) == Level.BANNED)
                && !isDropping.getAndSet(true)) {
            tasks.add(() -> {
                attempt(open -> open.remove(events.stale(state.permissions(), clock.millis())));
                isDropping.set(false);
            });
        }
    }

    private void step() throws InterruptedException {
        Runnable task = tasks.poll(isOn() ? 100 : CHORE_MILLIS, TimeUnit.MILLISECONDS);
        if (task != null) {
            task.run();
        } else if (authors != null) {
            attempt(open -> {});
        }
        if (Math.abs(clock.millis() - choresMillis) >= CHORE_MILLIS && (isOn() || hasBeenOn())) {
            attempt(this::doChores);
            choresMillis = clock.millis();
        }
    }

    private void attempt(Consumer<HeldTopic> chore) {
        try {
            chore.accept(open());
            publishAuthors();
        } catch (Refused e) {
            LOG.debug("A chore is put off: {}", e.getMessage());
        }
    }

    private void doChores(HeldTopic open) {
        open.remove(events.stale(control.state().permissions(), clock.millis()));
        if (Math.abs(clock.millis() - beatMillis) >= heartbeat.toMillis()) {
            open.beat();
            beatMillis = clock.millis();
        }
    }

    private boolean hasBeenOn() {
        return control.state().get(USED.section(), USED.name()).isPresent();
    }

    /** The topic, with all that has come from it applied. */
    private HeldTopic open() {
        HeldTopic opened = topic == null ? create() : topic;
        topic = opened;
        if (authors == null) {
            opened.readToEnd();
            authors = Set.of();
        } else {
            opened.readSome();
        }
        return opened;
    }

    private HeldTopic create() {
        try {
            maker.make();
            if (!hasBeenOn()) {
                control.write(List.of(USED)).get();
            }
        } catch (ExecutionException | InterruptedException e) {
            if (!warned) {
                LOG.warn(
                        "No event can be held without the topic {}: {}",
                        log.topics().held(),
                        e.getMessage());
            }
            warned = true;
            throw new Refused(Outcome.ERROR, "the queue for approval has no topic; the relay's log says why");
        }
        return new HeldTopic(log, (id, held) -> {
            events.apply(id, held);
            changed = true;
        });
    }

    private void publishAuthors() {
        if (changed && authors != null) {
            authors = events.waiting().map(HeldEvent::author).collect(Collectors.toUnmodifiableSet());
            changed = false;
        }
    }
}
