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

/**
 * Validates one partition's raw batches, and forwards the entries and verdicts to the sinks. A stream thread owns it.
 */
final class RawProcessor implements Processor<byte[], byte[], byte[], SinkRecord> {
    private static final Logger LOG = LoggerFactory.getLogger(RawProcessor.class);
    private static final Duration CONTROL_TIMEOUT = Duration.ofSeconds(3);
    /** Even with a plugin's longest reasons, this many fit in the smallest record size limit that a topic may have. */
    private static final int MAX_VERDICTS_PER_RECORD = 256;

    /**
     * What all of one validator's processors share.
     *
     * @param partitionState opens a partition's state
     * @param heartbeatInterval how long a partition may go without an entry
     */
    record ValidatorContext(
            Topics topics,
            IntFunction<Books> partitionState,
            ControlLog control,
            Screens screens,
            Clock clock,
            Duration heartbeatInterval,
            Stages stages,
            LongAdder failures) {}

    private final ValidatorContext validatorContext;
    private final Notary batchVerifier = new Notary();

    @SuppressWarnings("NullAway.Init") // Streams calls init first.
    private ProcessorContext<byte[], SinkRecord> context;

    @SuppressWarnings("NullAway.Init")
    private Books partitionState;

    private int partition;

    RawProcessor(ValidatorContext validatorContext) {
        this.validatorContext = validatorContext;
    }

    @Override
    public void init(ProcessorContext<byte[], SinkRecord> context) {
        this.context = context;
        partition = context.taskId().partition();
        partitionState = validatorContext.partitionState.apply(partition);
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
            sendVerdicts(0, List.of(new VerdictBatch.Item(0, "", Origin.RELAY, verdict)));
            return;
        }
        if (!partitionState.hasJudged(offset, batch.sentAtMillis())) {
            process(batch, offset);
        }
    }

    private void process(RawBatch batch, long offset) {
        Optional<ControlState> rules = validatorContext.control.await(batch.controlOffset(), CONTROL_TIMEOUT);
        Map<Request, Event> verified = batchVerifier.vouch(
                batch.items().stream().map(RawBatch.Item::request).toList(),
                event -> Judge.isHeldAsItIs(event, partitionState));
        List<VerdictBatch.Item> verdicts = new ArrayList<>();
        for (RawBatch.Item item : batch.items()) {
            partitionState.begin(new Entry.Arrival(batch.sentAtMillis(), offset, batch.submitter(), item.ticket()));
            Verdict verdict = rules.map(control -> judge(item.request(), verified, control, batch.sentAtMillis()))
                    .orElseGet(() -> Outcome.ERROR.because("the relay's rules are not loaded; try again"));
            // An accepted event's entry carries its ticket, and serves as its verdict.
            if (!partitionState.answersItself()) {
                verdicts.add(toVerdictItem(item, verdict));
            }
        }
        // All at once, after the slow part, so that they travel in one request and share one flush.
        partitionState.drain(
                entry -> send(validatorContext.topics.events(), entry),
                entry -> send(validatorContext.topics.ephemeral(), entry));
        if (!verdicts.isEmpty()) {
            sendVerdicts(batch.submitter(), verdicts);
        }
        validatorContext.stages.record(Stages.Stage.VALIDATOR, validatorContext.clock.millis() - batch.sentAtMillis());
    }

    private Verdict judge(Request request, Map<Request, Event> verified, ControlState control, long sentAtMillis) {
        Judge judge = new Judge(
                partitionState,
                control,
                validatorContext.clock.millis() / 1000,
                validatorContext.screens.screening(control.permissions(), partitionState, sentAtMillis));
        try {
            if (request instanceof Request.Publish publish) {
                checkPartition(publish.author());
                return judge.publish(publish, Optional.ofNullable(verified.get(publish)));
            }
            if (request instanceof Request.Erase erase) {
                checkPartition(erase.author());
                return judge.erase(erase);
            }
            partitionState.beatIfIdleSince(
                    validatorContext.clock.millis() - validatorContext.heartbeatInterval.toMillis());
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
        if (!Hex.isKey(author) || validatorContext.topics.partitionOf(author) != partition) {
            throw Refused.invalid("the request is not in its author's partition");
        }
    }

    private Verdict fail(String reason, RuntimeException cause) {
        validatorContext.failures.increment();
        LOG.warn("Skipped: {}: {}", reason, cause.toString());
        return Outcome.ERROR.because(reason);
    }

    private static VerdictBatch.Item toVerdictItem(RawBatch.Item item, Verdict verdict) {
        if (item.request() instanceof Request.Publish publish) {
            return new VerdictBatch.Item(
                    item.ticket(), publish.id(), publish.source().origin(), verdict);
        }
        String id = item.request() instanceof Request.Erase erase ? erase.id() : "";
        return new VerdictBatch.Item(item.ticket(), id, Origin.RELAY, verdict);
    }

    private void sendVerdicts(long submitter, List<VerdictBatch.Item> verdicts) {
        for (int from = 0; from < verdicts.size(); from += MAX_VERDICTS_PER_RECORD) {
            List<VerdictBatch.Item> chunk =
                    verdicts.subList(from, Math.min(verdicts.size(), from + MAX_VERDICTS_PER_RECORD));
            send(
                    validatorContext.topics.verdicts(),
                    null,
                    LogCodec.encode(new VerdictBatch(
                            submitter, validatorContext.clock.millis(), partitionState.sequence(), chunk)));
        }
    }

    private void send(String topic, Entry entry) {
        send(topic, entry.key().bytes(), LogCodec.encode(entry));
    }

    private void send(String topic, byte @Nullable [] key, byte[] value) {
        context.forward(new Record<>(key, new SinkRecord(partition, value), validatorContext.clock.millis()), topic);
    }
}
