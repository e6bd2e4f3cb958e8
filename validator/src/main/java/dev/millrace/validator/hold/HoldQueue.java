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
 * One node's view of the approval queue. A thread of its own does all the work, one task at a time. Until
 * {@code access.hold} has been on, there is no topic, and it only watches the rules. Safe on any thread.
 */
@Internal
public final class HoldQueue implements ApprovalQueue, AutoCloseable {
    static final Verdict HELD =
            Outcome.HELD.because("held for approval: this key is not known here, so an admin will decide on the event");

    private static final Logger LOG = LoggerFactory.getLogger(HoldQueue.class);
    private static final long MAINTENANCE_INTERVAL_MILLIS = 2000;
    private static final Duration TIMEOUT = Duration.ofSeconds(15);

    /**
     * Set on the control topic once the held topic exists, so that it is emptied even if a restart disables the queue.
     */
    private static final ControlChange TOPIC_CREATED = ControlChange.put("relay", "has-held", "true");

    /** Creates the topic unless it exists. */
    public interface TopicCreator {
        void createIfAbsent() throws ExecutionException, InterruptedException;
    }

    private final KafkaLog log;
    private final Control control;
    private final TopicCreator topicCreator;
    private final Duration heartbeatInterval;
    private final Clock clock;
    private final Worker worker;

    /**
     * Bounded by its callers: {@link HoldingIntake} limits clients' tasks, and every other caller waits for its own.
     */
    private final BlockingQueue<Runnable> tasks = new LinkedBlockingQueue<>();

    private final AtomicBoolean isDropping = new AtomicBoolean();

    /** The authors of the waiting events. Null until the topic has been read. */
    private volatile @Nullable Set<String> authors;

    // Owned by the worker thread.
    private final HeldEvents events = new HeldEvents();
    private @Nullable HeldTopic topic;
    private boolean changed;
    private boolean warned;
    private long lastMaintenanceMillis;
    private long lastHeartbeatMillis;

    /** {@code heartbeatInterval} is how long the topic may go without a record. */
    public HoldQueue(
            KafkaLog log,
            Control control,
            TopicCreator topicCreator,
            Duration heartbeatInterval,
            Clock clock,
            Consumer<Throwable> fatal) {
        this.log = log;
        this.control = control;
        this.topicCreator = topicCreator;
        this.heartbeatInterval = heartbeatInterval;
        this.clock = clock;
        worker = new Worker("hold-queue", this::step, () -> tasks.add(() -> {}), fatal);
        worker.start();
        control.listen(this::dropBanned);
    }

    @Override
    public List<HeldEvent> waiting() {
        return !isEnabled()
                ? List.of()
                : await(run(openTopic -> {
                    openTopic.readToEnd();
                    Permissions permissions = control.state().permissions();
                    return events.waiting()
                            .filter(held -> !HeldEvents.isStale(held, permissions, clock.millis()))
                            .toList();
                }));
    }

    @Override
    public void drop(String id) {
        if (isEnabled()) {
            await(run(openTopic -> remove(openTopic, id)));
        }
    }

    @Override
    public void close() {
        worker.close();
        if (topic != null) {
            topic.close();
        }
    }

    boolean isEnabled() {
        return rules().enabled();
    }

    boolean mayHaveEventsBy(String author) {
        Set<String> known = authors;
        return known == null ? wasEverEnabled() : known.contains(author);
    }

    /** Completes with the answer for the client. {@code refusal} is what it would have got without the queue. */
    CompletableFuture<Verdict> hold(Request.Publish publish, Verdict refusal) {
        return run(openTopic -> {
            Optional<HeldEvent> known = events.get(publish.id());
            if (known.isPresent()) {
                return known.get().isDeleted() ? Outcome.DELETED.because("its author has deleted this event") : HELD;
            }
            HeldEvent held = new HeldEvent(
                    publish.id(),
                    publish.author(),
                    clock.millis(),
                    senderHash(publish.source().address()),
                    EventJson.write(EventJson.parse(publish.json())));
            Optional<String> full = events.exceededLimit(held, rules());
            if (full.isPresent()) {
                return refusal.outcome().because(refusal.reason() + " (" + full.get() + ")");
            }
            openTopic.put(held);
            return HELD;
        });
    }

    /**
     * Given the verdict on a later event by the same author, removes that event's held copy, or the events it deletes.
     */
    CompletableFuture<Verdict> onLaterVerdict(Request.Publish publish, Verdict verdict) {
        return run(openTopic -> {
            if (verdict.outcome() == Outcome.STORED || verdict.outcome() == Outcome.DUPLICATE) {
                remove(openTopic, publish.id());
            }
            List<HeldEvent> deleted = deletedBy(publish);
            for (HeldEvent held : deleted) {
                if (events.hasRoomForTombstone()) {
                    openTopic.put(held.deleted());
                } else {
                    remove(openTopic, held.id());
                }
            }
            return deleted.isEmpty() || verdict.outcome().ok()
                    ? verdict
                    : verdict.outcome()
                            .because(verdict.reason() + " (the held events that it names are dropped all the same)");
        });
    }

    /** A deletion takes effect even if it is refused, so its verdict does not show whether its signature is valid. */
    private List<HeldEvent> deletedBy(Request.Publish publish) {
        try {
            Event request = EventJson.parse(publish.json());
            return Kinds.isDeletion(request.kind()) && EventIds.isValid(request)
                    ? events.deletedBy(request, control.state().rules())
                    : List.of();
        } catch (Refused malformed) {
            return List.of();
        }
    }

    private boolean remove(HeldTopic openTopic, String id) {
        boolean isHeld = events.get(id).isPresent();
        if (isHeld) {
            openTopic.remove(List.of(id));
        }
        return isHeld;
    }

    private String senderHash(String address) {
        String network =
                Network.parse(address).map(from -> from.household().toString()).orElse(address);
        return Hmac.of(control.state().identity().orElseThrow(), "held", network)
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
            return task.orTimeout(TIMEOUT.toMillis(), TimeUnit.MILLISECONDS).join();
        } catch (CompletionException e) {
            throw e.getCause() instanceof Refused refused
                    ? refused
                    : new Refused(Outcome.ERROR, "the queue for approval is busy; try again");
        }
    }

    /** Uses the state that has the ban, since the ban may be lifted again before the next periodic cleanup. */
    private void dropBanned(ControlState state) {
        Set<String> known = authors;
        if (known != null
                && known.stream().anyMatch(key -> state.permissions().level(key) == Level.BANNED)
                && !isDropping.getAndSet(true)) {
            tasks.add(() -> {
                runOrDefer(openTopic -> openTopic.remove(events.stale(state.permissions(), clock.millis())));
                isDropping.set(false);
            });
        }
    }

    private void step() throws InterruptedException {
        Runnable task = tasks.poll(isEnabled() ? 100 : MAINTENANCE_INTERVAL_MILLIS, TimeUnit.MILLISECONDS);
        if (task != null) {
            task.run();
        } else if (authors != null) {
            runOrDefer(openTopic -> {});
        }
        if (Math.abs(clock.millis() - lastMaintenanceMillis) >= MAINTENANCE_INTERVAL_MILLIS
                && (isEnabled() || wasEverEnabled())) {
            runOrDefer(this::runMaintenance);
            lastMaintenanceMillis = clock.millis();
        }
    }

    private void runOrDefer(Consumer<HeldTopic> task) {
        try {
            task.accept(open());
            publishAuthors();
        } catch (Refused e) {
            LOG.debug("A maintenance task is postponed: {}", e.getMessage());
        }
    }

    private void runMaintenance(HeldTopic openTopic) {
        openTopic.remove(events.stale(control.state().permissions(), clock.millis()));
        if (Math.abs(clock.millis() - lastHeartbeatMillis) >= heartbeatInterval.toMillis()) {
            openTopic.writeHeartbeat();
            lastHeartbeatMillis = clock.millis();
        }
    }

    private boolean wasEverEnabled() {
        return control.state()
                .get(TOPIC_CREATED.section(), TOPIC_CREATED.name())
                .isPresent();
    }

    /** The topic, opened if need be, with every record received so far applied. */
    private HeldTopic open() {
        HeldTopic opened = topic == null ? create() : topic;
        topic = opened;
        if (authors == null) {
            opened.readToEnd();
            authors = Set.of();
        } else {
            opened.readAvailable();
        }
        return opened;
    }

    private HeldTopic create() {
        try {
            topicCreator.createIfAbsent();
            if (!wasEverEnabled()) {
                control.write(List.of(TOPIC_CREATED)).get();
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
