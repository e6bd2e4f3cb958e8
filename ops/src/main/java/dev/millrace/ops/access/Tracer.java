package dev.millrace.ops.access;

import com.fasterxml.jackson.databind.JsonNode;
import dev.millrace.ops.access.Trace.State;
import dev.millrace.schemas.access.ApprovalQueue;
import dev.millrace.schemas.access.Level;
import dev.millrace.schemas.access.Permissions;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.Kinds;
import dev.millrace.schemas.filter.Filter;
import dev.millrace.schemas.filter.Visibility;
import dev.millrace.schemas.log.KafkaLog;
import dev.millrace.schemas.log.Topics;
import dev.millrace.schemas.node.Control;
import dev.millrace.schemas.node.EventStore;
import dev.millrace.schemas.node.Snapshot;
import java.time.Instant;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.IntStream;

/**
 * Finds out what became of an event. It keeps no index of its own, so it reads the newest part of the log, and of the
 * rest only the places where the index has the event or a request to delete it. Safe on any thread.
 */
record Tracer(KafkaLog log, EventStore store, Control control, ApprovalQueue approvalQueue) {
    static final String UNKNOWN = "unknown";

    /** How many of the newest entries are read by default: about a second's work. */
    static final long NEWEST_ENTRIES = 200_000;

    private static final int MAX_DELETIONS = 8;

    /** For the event's state, the index overrules the approval queue, which overrules the log. */
    JsonNode trace(String id, long newestEntries) {
        Map<Integer, List<TraceReader.SequenceRange>> indexedRanges = new HashMap<>();
        Optional<Event> stored;
        try (Snapshot snapshot = store.snapshot()) {
            stored = find(snapshot, Filter.ALL.withIds(List.of(id)), indexedRanges).stream()
                    .findAny();
            find(snapshot, Filter.ALL.withKinds(List.of(Kinds.DELETION)).withTag("e", List.of(id)), indexedRanges);
        }
        Topics topics = log.topics();
        List<Integer> partitions = stored.map(event -> List.of(topics.partitionOf(event.pubkey())))
                .orElseGet(() -> IntStream.range(0, topics.partitions()).boxed().toList());
        Trace trace = new Trace(topics, id);
        boolean skipped = false;
        for (int partition : partitions) {
            try (TraceReader reader = new TraceReader(log, partition, newestEntries / topics.partitions())) {
                trace.read(reader, indexedRanges.getOrDefault(partition, List.of()));
                skipped |= reader.skipsOlderEntries();
            }
        }
        State state = trace.state().orElse(unknownState(skipped, newestEntries));
        if (approvalQueue.find(id).isPresent()) {
            state = new State("held", "its author is unknown, and it waits for an admin's approval");
        }
        return trace.toJson(stored.map(this::stateOfStored).orElse(state));
    }

    /**
     * Returns the matches, and adds their places in the log to {@code indexedRanges}. A deletion's erasures come just
     * before it, at most two for each tag.
     */
    private static List<Event> find(
            Snapshot snapshot, Filter filter, Map<Integer, List<TraceReader.SequenceRange>> indexedRanges) {
        List<Event> events = new ArrayList<>();
        for (Snapshot.Hit hit : snapshot.query(List.of(filter.withLimit(MAX_DELETIONS)), Visibility.EVERYTHING)
                .hits()) {
            Event event = hit.event();
            long sequence = hit.place().sequence();
            long before = event.kind() == Kinds.DELETION ? 2L * event.tags().size() : 0;
            indexedRanges
                    .computeIfAbsent(hit.place().partition(), first -> new ArrayList<>())
                    .add(new TraceReader.SequenceRange(sequence - before, sequence));
            events.add(event);
        }
        return events;
    }

    private static State unknownState(boolean skipped, long newestEntries) {
        return new State(
                UNKNOWN,
                skipped
                        ? "it is not stored, nor in the log's newest " + newestEntries
                                + " entries; --all reads the whole log"
                        : "it never came, or the log no longer remembers it");
    }

    private State stateOfStored(Event event) {
        Permissions permissions = control.state().permissions();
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
}
