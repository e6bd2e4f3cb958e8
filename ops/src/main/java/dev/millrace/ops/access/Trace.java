package dev.millrace.ops.access;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.millrace.schemas.event.Json;
import dev.millrace.schemas.event.Kinds;
import dev.millrace.schemas.event.Outcome;
import dev.millrace.schemas.event.Verdict;
import dev.millrace.schemas.log.Cause;
import dev.millrace.schemas.log.Entry;
import dev.millrace.schemas.log.LogCodec;
import dev.millrace.schemas.log.LogKey;
import dev.millrace.schemas.log.Origin;
import dev.millrace.schemas.log.RawBatch;
import dev.millrace.schemas.log.Request;
import dev.millrace.schemas.log.Source;
import dev.millrace.schemas.log.Topics;
import dev.millrace.schemas.log.VerdictBatch;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.jspecify.annotations.Nullable;

/** The history of one event, collected from the log's records that concern it. For one thread. */
final class Trace {
    /** The limit for each topic, since an event may be sent any number of times. */
    private static final int MAX_STEPS = 20;

    private record Step(long atMillis, boolean followsSubmission, String location, String description) {}

    record State(String name, String reason) {}

    private final Topics topics;
    private final String id;
    private final List<Step> steps = new ArrayList<>();
    private final Map<String, Integer> stepsByTopic = new HashMap<>();
    private final List<Entry.Arrival> acceptances = new ArrayList<>();
    private @Nullable State stateFromVerdicts;
    private @Nullable State stateFromEntries;

    /** The log key of the event's newest entry, until another entry overwrites it. */
    private @Nullable LogKey key;

    Trace(Topics topics, String id) {
        this.topics = topics;
        this.id = id;
    }

    /** Reads one partition of each topic. {@code indexedRanges} are the parts of {@code events} that the index names. */
    void read(TraceReader reader, List<TraceReader.SequenceRange> indexedRanges) {
        reader.readRecent(topics.raw(), skippingUnreadable(this::readSubmissions));
        reader.readRecent(topics.verdicts(), skippingUnreadable(this::readVerdicts));
        reader.readRecent(topics.ephemeral(), skippingUnreadable(this::readEntry));
        reader.readEvents(
                indexedRanges.stream()
                        .sorted(Comparator.comparingLong(TraceReader.SequenceRange::first))
                        .toList(),
                skippingUnreadable(this::readEntry));
        if (reader.skipsOlderEntries()) {
            acceptances.forEach(arrival -> reader.readSubmission(arrival, skippingUnreadable(this::readSubmissions)));
        }
        acceptances.clear();
    }

    /** What the records read so far show. An entry overrules a verdict. */
    Optional<State> state() {
        return Optional.ofNullable(stateFromEntries != null ? stateFromEntries : stateFromVerdicts);
    }

    /** The event's final state, and the steps in order of time. */
    JsonNode toJson(State state) {
        ObjectNode json = Json.object().put("id", id).put("state", state.name).put("because", state.reason);
        ArrayNode history = json.putArray("steps");
        steps.sort(Comparator.comparingLong(Step::atMillis).thenComparing(Step::followsSubmission));
        steps.forEach(step -> history.addObject()
                .put("at", Instant.ofEpochMilli(step.atMillis).toString())
                .put("place", step.location)
                .put("what", step.description));
        return json;
    }

    private void readSubmissions(ConsumerRecord<byte[], byte[]> record) {
        RawBatch batch = LogCodec.decodeRaw(record.partition(), record.value());
        for (RawBatch.Item item : batch.items()) {
            if (item.request() instanceof Request.Publish publish
                    && publish.id().equals(id)) {
                Source source = publish.source();
                String keys = String.join(", ", source.authenticated());
                addStep(
                        record,
                        batch.sentAtMillis(),
                        "submitted by "
                                + (source.origin() == Origin.CLIENT
                                                && source.address().isEmpty()
                                        ? "an admin's approval"
                                        : describeSender(source.origin(), source.address()))
                                + (keys.isEmpty() ? "" : ", authenticated as " + keys));
            }
        }
    }

    private void readVerdicts(ConsumerRecord<byte[], byte[]> record) {
        VerdictBatch batch = LogCodec.decodeVerdicts(record.value());
        for (VerdictBatch.Item item : batch.items()) {
            Verdict verdict = item.verdict();
            if (item.id().equals(id) && verdict.outcome() != Outcome.DONE) {
                String reason = verdict.outcome() == Outcome.SHADOWED
                        ? "the plugin dropped it, and answered OK"
                        : verdict.message() + (verdict.outcome() == Outcome.HELD ? " (it may wait for approval)" : "");
                addStep(
                        record,
                        batch.judgedAtMillis(),
                        "not stored, from " + describeSender(item.origin(), "") + ": " + reason);
                stateFromVerdicts = new State(verdict.outcome() == Outcome.REPLACED ? "replaced" : "refused", reason);
            }
        }
    }

    private void readEntry(ConsumerRecord<byte[], byte[]> record) {
        Entry entry = LogCodec.decodeEntry(record.key(), record.value());
        long at = entry.arrival().atMillis();
        boolean overwritesEvent = entry.key().equals(key);
        if (entry.body() instanceof Entry.Accepted event && event.id().equals(id)) {
            key = entry.key();
            addStep(record, at, "accepted from " + describeSender(event.origin(), event.peer()));
            if (acceptances.size() < MAX_STEPS) {
                acceptances.add(entry.arrival());
            }
            stateFromEntries = Kinds.isEphemeral(event.kind())
                    ? new State("ephemeral", "it went to live subscribers, and was not stored")
                    : new State("deleted", "it has expired or been recalled, and is about to be erased");
        } else if (entry.body() instanceof Entry.Accepted newer && overwritesEvent) {
            key = null;
            addStep(record, at, "replaced by " + newer.id());
            stateFromEntries = new State("replaced", "by " + newer.id());
        } else if (entry.body() instanceof Entry.Erased erased
                && erased.id().equals(id)
                && isAboutOneEvent(entry.key())) {
            key = null;
            String cause = erased.isInAdvance()
                    ? "a deletion request by " + entry.key().author() + " names it"
                    : describeCause(erased.cause());
            addStep(record, at, "erased: " + cause);
            stateFromEntries = new State("deleted", cause);
        }
    }

    /** Under other key types, an erasure's id is that of the deletion request. */
    private static boolean isAboutOneEvent(LogKey key) {
        return key.type() == LogKey.Type.EVENT || key.type() == LogKey.Type.ADDRESS;
    }

    private static String describeCause(Cause cause) {
        return switch (cause) {
            case DELETED -> "its author or recipient deleted it";
            case VANISHED -> "its author or recipient asked to vanish";
            case EXPIRED -> "it expired";
            case MODERATED -> "the operator or an admin removed it";
            case RETENTION -> "it was older than the relay keeps";
        };
    }

    private static String describeSender(Origin origin, String address) {
        return (origin.name().toLowerCase(Locale.ROOT).replace('_', ' ') + " " + address).strip();
    }

    private void addStep(ConsumerRecord<byte[], byte[]> record, long atMillis, String description) {
        int count = stepsByTopic.merge(record.topic(), 1, Integer::sum);
        if (count <= MAX_STEPS) {
            steps.add(new Step(
                    atMillis,
                    !record.topic().equals(topics.raw()),
                    record.topic() + " partition " + record.partition() + " offset " + record.offset(),
                    count == MAX_STEPS ? description + " (any more on this topic are left out)" : description));
        }
    }

    private TraceReader.RecordHandler skippingUnreadable(TraceReader.RecordHandler handler) {
        return record -> {
            try {
                handler.accept(record);
            } catch (IllegalArgumentException e) {
                addStep(record, record.timestamp(), "an unreadable record was skipped");
            }
        };
    }
}
