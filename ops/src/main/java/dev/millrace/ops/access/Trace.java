package dev.millrace.ops.access;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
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
import java.util.stream.IntStream;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.jspecify.annotations.Nullable;

/**
 * One search of the log for all that concerns an event. It keeps no index of its own. So it reads the newest part of the log, and
 * of the rest only where the index has the event or a request to delete it.
 */
final class Trace {
    static final String UNKNOWN = "unknown";

    /** How many of the newest entries it reads, unless it is told to read all: about a second's worth. */
    static final long NEWEST_ENTRIES = 200_000;

    private static final int MAX_DELETIONS = 8;

    /** For each topic, since an event may be sent any number of times. */
    private static final int MAX_STEPS = 20;

    private record Step(long atMillis, boolean followsSubmission, String place, String what) {}

    private record State(String name, String because) {}

    private final Node node;
    private final String id;
    private final long newestEntries;
    private final List<Step> steps = new ArrayList<>();
    private final Map<String, Integer> stepsByTopic = new HashMap<>();
    private final List<Entry.Arrival> acceptances = new ArrayList<>();
    private @Nullable State byVerdicts;
    private @Nullable State byEntries;

    /** Where its newest entry is filed, until another entry takes that place. */
    private @Nullable LogKey key;

    Trace(Node node, String id, long newestEntries) {
        this.node = node;
        this.id = id;
        this.newestEntries = newestEntries;
    }

    /** Each source of knowledge overrules those before it. */
    JsonNode run() {
        Map<Integer, List<TraceReader.Stretch>> pointedTo = new HashMap<>();
        Optional<Event> held;
        try (Snapshot snapshot = node.store().snapshot()) {
            held = find(snapshot, Filter.ALL.withIds(List.of(id)), pointedTo).stream()
                    .findAny();
            find(snapshot, Filter.ALL.withKinds(List.of(Kinds.DELETION)).withTag("e", List.of(id)), pointedTo);
        }
        Topics topics = node.log().topics();
        List<Integer> partitions = held.map(event -> List.of(topics.partitionOf(event.pubkey())))
                .orElseGet(() -> IntStream.range(0, topics.partitions()).boxed().toList());
        boolean skipped = false;
        for (int partition : partitions) {
            try (TraceReader reader = new TraceReader(node.log(), partition, newestEntries / topics.partitions())) {
                read(reader, pointedTo.getOrDefault(partition, List.of()));
                skipped |= reader.skips();
            }
        }
        State state = byEntries != null ? byEntries : byVerdicts != null ? byVerdicts : unknown(skipped);
        if (node.moderation().held().find(id).isPresent()) {
            state = new State("held", "its author is unknown, and it waits for an admin's approval");
        }
        state = held.map(this::stateOfHeld).orElse(state);

        ObjectNode json = Json.object().put("id", id).put("state", state.name).put("because", state.because);
        ArrayNode history = json.putArray("steps");
        steps.sort(Comparator.comparingLong(Step::atMillis).thenComparing(Step::followsSubmission));
        steps.forEach(step -> history.addObject()
                .put("at", Instant.ofEpochMilli(step.atMillis).toString())
                .put("place", step.place)
                .put("what", step.what));
        return json;
    }

    /** Notes where the matches lie in the log. A deletion's erasures lie just before it, at most two for each tag. */
    private static List<Event> find(
            Snapshot snapshot, Filter filter, Map<Integer, List<TraceReader.Stretch>> pointedTo) {
        List<Event> events = new ArrayList<>();
        for (Snapshot.Hit hit : snapshot.query(List.of(filter.withLimit(MAX_DELETIONS)), Visibility.EVERYTHING)
                .hits()) {
            Event event = hit.event();
            long sequence = hit.place().sequence();
            long before = event.kind() == Kinds.DELETION ? 2L * event.tags().size() : 0;
            pointedTo
                    .computeIfAbsent(hit.place().partition(), first -> new ArrayList<>())
                    .add(new TraceReader.Stretch(sequence - before, sequence));
            events.add(event);
        }
        return events;
    }

    private void read(TraceReader reader, List<TraceReader.Stretch> pointedTo) {
        Topics topics = node.log().topics();
        reader.readRecent(topics.raw(), leniently(this::readSubmissions));
        reader.readRecent(topics.verdicts(), leniently(this::readVerdicts));
        reader.readRecent(topics.ephemeral(), leniently(this::readEntry));
        reader.readEvents(
                pointedTo.stream()
                        .sorted(Comparator.comparingLong(TraceReader.Stretch::first))
                        .toList(),
                leniently(this::readEntry));
        if (reader.skips()) {
            acceptances.forEach(arrival -> reader.readSubmission(arrival, leniently(this::readSubmissions)));
        }
        acceptances.clear();
    }

    private State unknown(boolean skipped) {
        return new State(
                UNKNOWN,
                skipped
                        ? "it is not stored, nor in the log's newest " + newestEntries
                                + " entries; --all reads the whole log"
                        : "it never came, or the log no longer remembers it");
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
                        "submitted by "
                                + (source.origin() == Origin.CLIENT
                                                && source.address().isEmpty()
                                        ? "an admin's approval"
                                        : sender(source.origin(), source.address()))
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
                note(record, batch.judgedAtMillis(), "not stored, from " + sender(item.origin(), "") + ": " + reason);
                byVerdicts = new State(verdict.outcome() == Outcome.REPLACED ? "replaced" : "refused", reason);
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
            if (acceptances.size() < MAX_STEPS) {
                acceptances.add(entry.arrival());
            }
            byEntries = Kinds.isEphemeral(event.kind())
                    ? new State("ephemeral", "it went to live subscribers, and was not stored")
                    : new State("deleted", "it has expired or been recalled, and is about to be erased");
        } else if (entry.body() instanceof Entry.Accepted newer && takesItsPlace) {
            key = null;
            note(record, at, "replaced by " + newer.id());
            byEntries = new State("replaced", "by " + newer.id());
        } else if (entry.body() instanceof Entry.Erased erased
                && erased.id().equals(id)
                && isAboutOneEvent(entry.key())) {
            key = null;
            String cause = erased.isInAdvance()
                    ? "a deletion request by " + entry.key().author() + " names it"
                    : cause(erased.cause());
            note(record, at, "erased: " + cause);
            byEntries = new State("deleted", cause);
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
                    !record.topic().equals(node.log().topics().raw()),
                    record.topic() + " partition " + record.partition() + " offset " + record.offset(),
                    count == MAX_STEPS ? what + " (any more on this topic are left out)" : what));
        }
    }

    private TraceReader.Reading leniently(TraceReader.Reading reading) {
        return record -> {
            try {
                reading.accept(record);
            } catch (IllegalArgumentException e) {
                note(record, record.timestamp(), "an unreadable record was skipped");
            }
        };
    }
}
