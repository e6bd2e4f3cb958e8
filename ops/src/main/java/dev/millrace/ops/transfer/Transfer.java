package dev.millrace.ops.transfer;

import static java.nio.charset.StandardCharsets.UTF_8;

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
import dev.millrace.validator.groups.ImportedGroups;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.Iterator;
import java.util.List;
import java.util.Optional;
import java.util.Queue;
import java.util.concurrent.CompletableFuture;

/** The bulk transfer feature: the node's side of {@code import} and {@code export}. */
public final class Transfer implements Feature {

    /** Verdicts go back in the order of the input, so this many may wait behind a slow one. */
    private static final int MAX_UNANSWERED = 8192;

    /** How long to wait for a relay that is still starting. After that, its refusals say what is wrong. */
    private static final Duration START_TIMEOUT = Duration.ofMinutes(1);

    @Override
    public List<Object> commands() {
        return List.of(new ImportCommand(), new ExportCommand());
    }

    @Override
    public void attach(Node node) {
        node.offer(ImportCommand.OPERATION, (arguments, conversation) -> {
            node.awaitReady(START_TIMEOUT);
            importEvents(node.intake(), new ImportedGroups(node.control(), node.store()), conversation);
        });
        node.offer(ExportCommand.OPERATION, (filter, conversation) -> {
            if (node.store().percentReady() < 100) {
                node.awaitReady(START_TIMEOUT);
            }
            exportEvents(node.store(), FilterJson.parse(filter.toString()), conversation);
        });
    }

    /** Each incoming message is an event. Each answer is its outcome, a space, and the reason. */
    private static void importEvents(Intake intake, ImportedGroups groups, Conversation conversation)
            throws IOException, InterruptedException {
        Queue<CompletableFuture<Verdict>> verdicts = new ArrayDeque<>();
        ImportCounts counts = new ImportCounts();
        for (Optional<byte[]> text = conversation.receive(); text.isPresent(); text = conversation.receive()) {
            Unverified event = ImportedText.read(text.get());
            intake.awaitRoom();
            verdicts.add(event.fault()
                    .or(() -> groups.prepare(event.json()))
                    .map(CompletableFuture::completedFuture)
                    .orElseGet(() -> intake.submit(new Request.Publish(event, Source.IMPORT))));
            sendVerdicts(verdicts, MAX_UNANSWERED, counts, conversation);
        }
        sendVerdicts(verdicts, 0, counts, conversation);
        groups.finish();
        conversation.summarize(counts.summary());
    }

    private static void sendVerdicts(
            Queue<CompletableFuture<Verdict>> verdicts, int maxPending, ImportCounts counts, Conversation conversation)
            throws IOException {
        while (verdicts.size() > maxPending
                || (!verdicts.isEmpty() && verdicts.element().isDone())) {
            Verdict verdict = verdicts.remove().join();
            counts.add(verdict.outcome());
            conversation.send((verdict.outcome() + " " + verdict.message()).getBytes(UTF_8));
            if (!verdict.outcome().ok()) {
                conversation.flush();
            }
        }
    }

    private static void exportEvents(EventStore store, Filter filter, Conversation conversation) throws IOException {
        try (Snapshot snapshot = store.snapshot()) {
            Iterator<Snapshot.Hit> events = snapshot.scan(filter, Visibility.EVERYTHING);
            long limit = filter.limit().isPresent() ? filter.limit().getAsInt() : Long.MAX_VALUE;
            long sent = 0;
            for (; sent < limit && events.hasNext(); sent++) {
                conversation.send(events.next().json());
            }
            conversation.summarize(sent + " written");
        }
    }
}
