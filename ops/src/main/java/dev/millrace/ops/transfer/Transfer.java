package dev.millrace.ops.transfer;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.millrace.ops.groups.ImportedGroups;
import dev.millrace.ops.node.Feature;
import dev.millrace.ops.node.Node;
import dev.millrace.ops.operator.Conversation;
import dev.millrace.schemas.event.Unverified;
import dev.millrace.schemas.event.Verdict;
import dev.millrace.schemas.filter.Filter;
import dev.millrace.schemas.filter.FilterJson;
import dev.millrace.schemas.filter.Visibility;
import dev.millrace.schemas.log.Request;
import dev.millrace.schemas.log.Source;
import dev.millrace.schemas.node.EventStore;
import dev.millrace.schemas.node.Intake;
import dev.millrace.schemas.node.Snapshot;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.Iterator;
import java.util.List;
import java.util.Optional;
import java.util.Queue;
import java.util.concurrent.CompletableFuture;

/** The node's side of import and export. */
public final class Transfer implements Feature {

    /** Verdicts go back in the order of the input, so this many may wait behind a slow one. */
    private static final int MAX_UNANSWERED = 8192;

    /** For a relay that is still starting. After that, its refusals say what is wrong. */
    private static final Duration START_WAIT = Duration.ofMinutes(1);

    @Override
    public List<Object> commands() {
        return List.of(new ImportCommand(), new ExportCommand());
    }

    @Override
    public void attach(Node node) {
        node.offer(ImportCommand.OPERATION, (arguments, conversation) -> {
            node.awaitReady(START_WAIT);
            receive(node.intake(), new ImportedGroups(node.control(), node.store()), conversation);
        });
        node.offer(ExportCommand.OPERATION, (filter, conversation) -> {
            if (node.store().percentReady() < 100) {
                node.awaitReady(START_WAIT);
            }
            send(node.store(), FilterJson.parse(filter.toString()), conversation);
        });
    }

    /** Answers each message, an event, with a message: its outcome, a space, and the reason. */
    private static void receive(Intake intake, ImportedGroups groups, Conversation command)
            throws IOException, InterruptedException {
        Queue<CompletableFuture<Verdict>> verdicts = new ArrayDeque<>();
        Tally tally = new Tally();
        for (Optional<byte[]> text = command.receive(); text.isPresent(); text = command.receive()) {
            Unverified event = ImportedText.read(text.get());
            intake.awaitRoom();
            verdicts.add(event.fault()
                    .or(() -> groups.prepare(event.json()))
                    .map(CompletableFuture::completedFuture)
                    .orElseGet(() -> intake.submit(new Request.Publish(event, Source.IMPORT))));
            answer(verdicts, MAX_UNANSWERED, tally, command);
        }
        answer(verdicts, 0, tally, command);
        groups.finish();
        command.summarize(tally.summary());
    }

    private static void answer(
            Queue<CompletableFuture<Verdict>> verdicts, int mayRemain, Tally tally, Conversation command)
            throws IOException {
        while (verdicts.size() > mayRemain
                || (!verdicts.isEmpty() && verdicts.element().isDone())) {
            Verdict verdict = verdicts.remove().join();
            tally.add(verdict.outcome());
            command.send((verdict.outcome() + " " + verdict.message()).getBytes(UTF_8));
            if (!verdict.outcome().ok()) {
                command.flush();
            }
        }
    }

    private static void send(EventStore store, Filter filter, Conversation command) throws IOException {
        try (Snapshot snapshot = store.snapshot()) {
            Iterator<Snapshot.Hit> events = snapshot.scan(filter, Visibility.EVERYTHING);
            long limit = filter.limit().isPresent() ? filter.limit().getAsInt() : Long.MAX_VALUE;
            long sent = 0;
            for (; sent < limit && events.hasNext(); sent++) {
                command.send(events.next().json());
            }
            command.summarize(sent + " written");
        }
    }
}
