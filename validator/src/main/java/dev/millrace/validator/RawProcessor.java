package dev.millrace.validator;

import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.Hex;
import dev.millrace.schemas.event.Outcome;
import dev.millrace.schemas.event.Refused;
import dev.millrace.schemas.event.Verdict;
import dev.millrace.schemas.log.Clearances;
import dev.millrace.schemas.log.Entry;
import dev.millrace.schemas.log.LogCodec;
import dev.millrace.schemas.log.Origin;
import dev.millrace.schemas.log.RawBatch;
import dev.millrace.schemas.log.Request;
import dev.millrace.schemas.log.Topics;
import dev.millrace.schemas.log.VerdictBatch;
import dev.millrace.schemas.node.ControlState;
import dev.millrace.schemas.node.Stages;
import dev.millrace.validator.control.ControlLog;
import dev.millrace.validator.judge.Judge;
import dev.millrace.validator.ledger.Books;
import dev.millrace.validator.screening.Screens;
import dev.millrace.validator.signatures.Notary;
import java.io.UncheckedIOException;
import java.time.Clock;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.atomic.LongAdder;
import java.util.function.IntFunction;
import org.apache.kafka.common.header.Header;
import org.apache.kafka.streams.processor.api.Processor;
import org.apache.kafka.streams.processor.api.ProcessorContext;
import org.apache.kafka.streams.processor.api.Record;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Takes one partition's raw batches to the judge, and its decisions to the sinks. A stream thread owns it. */
final class RawProcessor implements Processor<byte[], byte[], byte[], Output> {
    private static final Logger LOG = LoggerFactory.getLogger(RawProcessor.class);
    private static final Duration CONTROL_WAIT = Duration.ofSeconds(3);
    /** With a plugin's longest reasons, so many still fit in the smallest record that a topic may allow. */
    private static final int MAX_VERDICTS_IN_A_RECORD = 256;

    /**
     * What all of one validator's processors share.
     *
     * @param library opens a partition's books
     * @param heartbeat how long a partition may go without an entry
     */
    record Court(
            Topics topics,
            IntFunction<Books> library,
            ControlLog control,
            Screens screens,
            Clock clock,
            Duration heartbeat,
            Stages stages,
            LongAdder failures) {}

    private final Court court;
    private final Notary notary = new Notary();

    @SuppressWarnings("NullAway.Init") // Streams calls init first.
    private ProcessorContext<byte[], Output> context;

    @SuppressWarnings("NullAway.Init")
    private Books books;

    private int partition;

    RawProcessor(Court court) {
        this.court = court;
    }

    @Override
    public void init(ProcessorContext<byte[], Output> context) {
        this.context = context;
        partition = context.taskId().partition();
        books = court.library.apply(partition);
    }

    @Override
    public void process(Record<byte[], byte[]> record) {
        long offset = context.recordMetadata().orElseThrow().offset();
        RawBatch batch;
        try {
            batch = LogCodec.decodeRaw(partition, record.value());
            Header clearances = record.headers().lastHeader(Clearances.HEADER);
            batch = clearances == null ? batch : Clearances.restore(batch, clearances.value());
        } catch (IllegalArgumentException e) {
            Verdict verdict = fail("raw record " + partition + "@" + offset + " is unreadable", e);
            answer(0, List.of(new VerdictBatch.Item(0, "", Origin.RELAY, verdict)));
            return;
        }
        if (!books.hasJudged(offset, batch.sentAtMillis())) {
            process(batch, offset);
        }
    }

    private void process(RawBatch batch, long offset) {
        Optional<ControlState> state = court.control.await(batch.controlOffset(), CONTROL_WAIT);
        Map<Request, Event> proven = notary.vouch(
                batch.items().stream().map(RawBatch.Item::request).toList(), event -> Judge.isHeldAsItIs(event, books));
        List<VerdictBatch.Item> verdicts = new ArrayList<>();
        for (RawBatch.Item item : batch.items()) {
            books.begin(new Entry.Arrival(batch.sentAtMillis(), offset, batch.submitter(), item.ticket()));
            Verdict verdict = state.map(rules -> judge(item.request(), proven, rules, batch.sentAtMillis()))
                    .orElseGet(() -> Outcome.ERROR.because("the relay's rules are not loaded; try again"));
            if (!books.answersItself()) {
                verdicts.add(describe(item, verdict));
            }
        }
        // All at once, after the slow part, so that they travel in one request and share one flush.
        books.drain(entry -> send(court.topics.events(), entry), entry -> send(court.topics.ephemeral(), entry));
        if (!verdicts.isEmpty()) {
            answer(batch.submitter(), verdicts);
        }
        court.stages.record(Stages.Stage.VALIDATOR, court.clock.millis() - batch.sentAtMillis());
    }

    private Verdict judge(Request request, Map<Request, Event> proven, ControlState state, long sentAtMillis) {
        Judge judge = new Judge(
                books,
                state,
                court.clock.millis() / 1000,
                court.screens.screening(state.permissions(), books, sentAtMillis));
        try {
            if (request instanceof Request.Publish publish) {
                checkPartition(publish.author());
                return judge.publish(publish, Optional.ofNullable(proven.get(publish)));
            }
            if (request instanceof Request.Erase erase) {
                checkPartition(erase.author());
                return judge.erase(erase);
            }
            books.beatIfIdleSince(court.clock.millis() - court.heartbeat.toMillis());
            return Verdict.DONE;
        } catch (Refused e) {
            return e.verdict();
        } catch (UncheckedIOException storageFailure) {
            throw storageFailure;
        } catch (RuntimeException e) {
            return fail("the request could not be judged", e);
        }
    }

    private void checkPartition(String author) {
        if (!Hex.isKey(author) || court.topics.partitionOf(author) != partition) {
            throw Refused.invalid("the request is not in its author's partition");
        }
    }

    private Verdict fail(String reason, RuntimeException cause) {
        court.failures.increment();
        LOG.warn("Skipped: {}: {}", reason, cause.toString());
        return Outcome.ERROR.because(reason);
    }

    private static VerdictBatch.Item describe(RawBatch.Item item, Verdict verdict) {
        if (item.request() instanceof Request.Publish publish) {
            return new VerdictBatch.Item(
                    item.ticket(), publish.id(), publish.source().origin(), verdict);
        }
        String id = item.request() instanceof Request.Erase erase ? erase.id() : "";
        return new VerdictBatch.Item(item.ticket(), id, Origin.RELAY, verdict);
    }

    private void answer(long submitter, List<VerdictBatch.Item> verdicts) {
        for (int from = 0; from < verdicts.size(); from += MAX_VERDICTS_IN_A_RECORD) {
            List<VerdictBatch.Item> some =
                    verdicts.subList(from, Math.min(verdicts.size(), from + MAX_VERDICTS_IN_A_RECORD));
            send(
                    court.topics.verdicts(),
                    null,
                    LogCodec.encode(new VerdictBatch(submitter, court.clock.millis(), books.sequence(), some)));
        }
    }

    private void send(String topic, Entry entry) {
        send(topic, entry.key().bytes(), LogCodec.encode(entry));
    }

    private void send(String topic, byte @Nullable [] key, byte[] value) {
        context.forward(new Record<>(key, new Output(partition, value), court.clock.millis()), topic);
    }
}
