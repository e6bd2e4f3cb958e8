package dev.millrace.ops.access;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.millrace.ops.moderation.TopicReader;
import dev.millrace.ops.node.Node;
import dev.millrace.schemas.access.Level;
import dev.millrace.schemas.access.Permissions;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.Json;
import dev.millrace.schemas.event.Kinds;
import dev.millrace.schemas.event.Outcome;
import dev.millrace.schemas.event.Verdict;
import dev.millrace.schemas.filter.Filter;
import dev.millrace.schemas.filter.Visibility;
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
import dev.millrace.schemas.node.Snapshot;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.stream.IntStream;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.jspecify.annotations.Nullable;

/** One search of the log for all that concerns an event. It keeps no index, so it costs nothing until it is asked. */
final class Trace {
    static final String UNKNOWN = "unknown";

    /** For each topic, since an event may be sent any number of times. */
    private static final int MAX_STEPS = 20;

    private record Step(long atMillis, String place, String what) {}

    private record State(String name, String because) {}

    private final Node node;
    private final String id;
    private final List<Step> steps = new ArrayList<>();
    private final Map<String, Integer> stepsByTopic = new HashMap<>();
    private State state = new State(UNKNOWN, "it never came, or the log no longer remembers it");

    /** Where its newest entry is filed, until another entry takes that place. */
    private @Nullable LogKey key;

    Trace(Node node, String id) {
        this.node = node;
        this.id = id;
    }

    /** Each source of knowledge overrules those before it. */
    JsonNode run() {
        Optional<Event> held;
        try (Snapshot snapshot = node.store().snapshot()) {
            held = snapshot.events(Filter.ALL.withIds(List.of(id)).withLimit(1), Visibility.EVERYTHING).stream()
                    .findAny();
        }
        Topics topics = node.log().topics();
        List<Integer> partitions = held.map(event -> List.of(topics.partitionOf(event.pubkey())))
                .orElseGet(() -> IntStream.range(0, topics.partitions()).boxed().toList());
        scan(topics.raw(), partitions, this::readSubmissions);
        scan(topics.verdicts(), partitions, this::readVerdicts);
        scan(topics.ephemeral(), partitions, this::readEntry);
        scan(topics.events(), partitions, this::readEntry);
        held.ifPresent(event -> state = stateOfHeld(event));

        ObjectNode json = Json.object().put("id", id).put("state", state.name).put("because", state.because);
        ArrayNode history = json.putArray("steps");
        steps.sort(Comparator.comparingLong(Step::atMillis));
        steps.forEach(step -> history.addObject()
                .put("at", Instant.ofEpochMilli(step.atMillis).toString())
                .put("place", step.place)
                .put("what", step.what));
        return json;
    }

    private State stateOfHeld(Event event) {
        Permissions permissions = node.control().state().permissions();
        if (permissions.unmoderated(Instant.now().getEpochSecond()).shows(event)) {
            return new State(
                    "readable",
                    Kinds.PRIVATE.contains(event.kind()) ? "by its author and recipients" : "it is in the index");
        }
        return new State(
                "hidden",
                permissions.level(event.pubkey()) == Level.BANNED
                        ? "its author is banned"
                        : "it is about to be erased");
    }

    private void readSubmissions(ConsumerRecord<byte[], byte[]> record) {
        RawBatch batch = LogCodec.decodeRaw(record.partition(), record.value());
        for (RawBatch.Item item : batch.items()) {
            if (item.request() instanceof Request.Publish publish
                    && publish.id().equals(id)) {
                Source source = publish.source();
                String keys = String.join(", ", source.authenticated());
                note(
                        record,
                        batch.sentAtMillis(),
                        "submitted by " + sender(source.origin(), source.address())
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
                        : verdict.message();
                note(record, batch.judgedAtMillis(), "not stored, from " + sender(item.origin(), "") + ": " + reason);
                state = new State(verdict.outcome() == Outcome.REPLACED ? "replaced" : "refused", reason);
            }
        }
    }

    private void readEntry(ConsumerRecord<byte[], byte[]> record) {
        Entry entry = LogCodec.decodeEntry(record.key(), record.value());
        long at = entry.arrival().atMillis();
        boolean takesItsPlace = entry.key().equals(key);
        if (entry.body() instanceof Entry.Accepted event && event.id().equals(id)) {
            key = entry.key();
            note(record, at, "accepted from " + sender(event.origin(), event.peer()));
            state = Kinds.isEphemeral(event.kind())
                    ? new State("ephemeral", "it went to live subscribers, and was not stored")
                    : new State("deleted", "it has expired or been recalled, and is about to be erased");
        } else if (entry.body() instanceof Entry.Accepted newer && takesItsPlace) {
            key = null;
            note(record, at, "replaced by " + newer.id());
            state = new State("replaced", "by " + newer.id());
        } else if (entry.body() instanceof Entry.Erased erased
                && erased.id().equals(id)
                && isAboutOneEvent(entry.key())) {
            key = null;
            String cause = erased.isInAdvance()
                    ? "a deletion request by " + entry.key().author() + " names it"
                    : cause(erased.cause());
            note(record, at, "erased: " + cause);
            state = new State("deleted", cause);
        }
    }

    /** Under the other keys, the id is that of the request that deletes. */
    private static boolean isAboutOneEvent(LogKey key) {
        return key.type() == LogKey.Type.EVENT || key.type() == LogKey.Type.ADDRESS;
    }

    private static String cause(Cause cause) {
        return switch (cause) {
            case DELETED -> "its author or recipient deleted it";
            case VANISHED -> "its author or recipient asked to vanish";
            case EXPIRED -> "it expired";
            case MODERATED -> "the operator or an admin removed it";
            case RETENTION -> "it was older than the relay keeps";
        };
    }

    private static String sender(Origin origin, String address) {
        return (origin.name().toLowerCase(Locale.ROOT).replace('_', ' ') + " " + address).strip();
    }

    private void note(ConsumerRecord<byte[], byte[]> record, long atMillis, String what) {
        int count = stepsByTopic.merge(record.topic(), 1, Integer::sum);
        if (count <= MAX_STEPS) {
            steps.add(new Step(
                    atMillis,
                    record.topic() + " partition " + record.partition() + " offset " + record.offset(),
                    count == MAX_STEPS ? what + " (any more on this topic are left out)" : what));
        }
    }

    private void scan(String topic, List<Integer> partitions, Consumer<ConsumerRecord<byte[], byte[]>> reading) {
        try (TopicReader reader = new TopicReader(node.log(), topic, partitions)) {
            reader.readToEnd(record -> {
                try {
                    reading.accept(record);
                } catch (IllegalArgumentException e) {
                    note(record, record.timestamp(), "an unreadable record was skipped");
                }
            });
        }
    }
}
