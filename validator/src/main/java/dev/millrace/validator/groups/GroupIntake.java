package dev.millrace.validator.groups;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.event.Outcome;
import dev.millrace.schemas.event.Refused;
import dev.millrace.schemas.event.Verdict;
import dev.millrace.schemas.groups.Gate;
import dev.millrace.schemas.log.Request;
import dev.millrace.schemas.node.Control;
import dev.millrace.schemas.node.EventStore;
import dev.millrace.schemas.node.ForwardingIntake;
import dev.millrace.schemas.node.Intake;
import dev.millrace.validator.relay.EventEraser;
import dev.millrace.validator.relay.FairExecutor;
import dev.millrace.validator.relay.RelayPublisher;
import java.time.Clock;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Semaphore;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;

/**
 * Handles the events of NIP-29 groups. Before validation it runs the checks that need the index. After validation it
 * applies a moderation event to its group, and only then answers. Any other event passes straight through. Safe on any
 * thread.
 *
 * <p>An event is queued as the bytes that it arrived in, and is parsed only when it is processed.
 */
@Internal
public final class GroupIntake implements ForwardingIntake, AutoCloseable {
    private static final Verdict UNFINISHED = Outcome.ERROR.because("the group is busy; send the event again");
    private static final long TIMEOUT_MILLIS = 3800;

    /**
     * An event up to this size is exempt from the byte limit, so large ones cannot keep it out. The queues bound how
     * many there are.
     */
    private static final int SMALL_BYTES = 2 << 10;

    private static final int MAX_WAITING_BYTES = 12 << 20;

    private final Intake intake;
    private final Control control;
    private final FairExecutor checkExecutor = new FairExecutor("group-checks");
    private final Semaphore bytePermits = new Semaphore(MAX_WAITING_BYTES);
    private final RecentGroupEvents recent = new RecentGroupEvents();
    private final AuthorQueues queues = new AuthorQueues();
    private final TimelineCheck timelineCheck;
    private final GroupUpdater updater;

    public GroupIntake(Intake intake, Control control, EventStore store, Clock clock, Consumer<Throwable> fatal) {
        this.intake = intake;
        this.control = control;
        timelineCheck = new TimelineCheck(store, control, clock, recent);
        updater = new GroupUpdater(
                new RelayPublisher(store, intake, control, clock), new EventEraser(store, intake, control), fatal);
    }

    @Override
    public void submit(Request request, Consumer<Verdict> answer) {
        if (request instanceof Request.Publish publish) {
            Optional<GroupEventHeader> header = groupHeader(publish);
            if (header.isPresent()) {
                route(publish, header.get(), answer);
                return;
            }
        }
        intake.submit(request, answer);
    }

    private void route(Request.Publish publish, GroupEventHeader header, Consumer<Verdict> answer) {
        String group = header.group().orElseThrow();
        String id = publish.id();
        Consumer<Verdict> recordingAnswer = verdict -> {
            if (verdict.outcome() == Outcome.STORED || verdict.outcome() == Outcome.EPHEMERAL) {
                recent.add(group, id);
            }
            answer.accept(verdict);
        };
        AuthorQueues.Sender sender = new AuthorQueues.Sender(publish.source().address(), publish.author(), group);
        if (header.isAction() || header.needsIndex() || queues.hasPendingAction(sender)) {
            submit(publish, header, sender, recordingAnswer);
        } else {
            intake.submit(publish, recordingAnswer);
        }
    }

    private void submit(
            Request.Publish publish, GroupEventHeader header, AuthorQueues.Sender sender, Consumer<Verdict> answer) {
        byte[] json = publish.json();
        int bytes = json.length <= SMALL_BYTES ? 0 : Math.min(json.length, MAX_WAITING_BYTES);
        if (!bytePermits.tryAcquire(bytes)) {
            answer.accept(Outcome.ERROR.because("too many large events for groups are waiting; send it again"));
            return;
        }
        CompletableFuture<Void> unused = queues.submitInOrder(
                        sender, header.kind(), () -> validateAndApply(publish, header))
                .whenComplete((verdict, failure) -> bytePermits.release(bytes))
                .exceptionally(
                        failure -> failure.getCause() instanceof Refused refused ? refused.verdict() : UNFINISHED)
                .completeOnTimeout(UNFINISHED, TIMEOUT_MILLIS, TimeUnit.MILLISECONDS)
                .thenAccept(answer);
    }

    private CompletableFuture<Verdict> validateAndApply(Request.Publish publish, GroupEventHeader header) {
        CompletableFuture<Verdict> validated = header.needsIndex()
                ? checkExecutor
                        .run(publish.source(), () -> timelineCheck.check(publish))
                        .thenCompose(intake::submit)
                : intake.submit(publish);
        return header.isAction()
                ? validated.thenCompose(verdict -> updater.applyIfStored(publish, verdict))
                : validated;
    }

    @Override
    public Intake intake() {
        return intake;
    }

    @Override
    public void close() {
        checkExecutor.close();
        updater.close();
    }

    /** Reads the header only if the JSON may have an h tag, which it can spell in two ways. */
    private Optional<GroupEventHeader> groupHeader(Request.Publish publish) {
        if (!control.state().permissions().groups().rules().enabled()
                || !Gate.guards(publish.source().origin())) {
            return Optional.empty();
        }
        String text = new String(publish.json(), ISO_8859_1);
        return text.contains("\"h\"") || text.contains("\\u0068")
                ? Optional.of(GroupEventHeader.of(publish.json()))
                        .filter(header -> header.group().isPresent())
                : Optional.empty();
    }
}
