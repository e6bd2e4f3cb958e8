package dev.millrace.gateway.api;

import dev.millrace.schemas.event.Refused;
import dev.millrace.schemas.log.Place;
import dev.millrace.schemas.node.Snapshot;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.PriorityQueue;
import java.util.Queue;
import java.util.TreeMap;
import java.util.stream.Collectors;

/**
 * How far a stream's client has read: a sequence number for each of the log's partitions. It is the id of every
 * message, and is valid on any node and after a restart. One thread at a time owns it.
 */
final class StreamPosition {
    private final List<Long> sequences;

    StreamPosition(List<Long> sequences) {
        this.sequences = new ArrayList<>(sequences);
    }

    static StreamPosition parse(String text, int partitions) {
        List<String> parts = List.of(text.split("\\.", -1));
        if (parts.size() != partitions || !parts.stream().allMatch(part -> part.matches("[0-9]{1,18}"))) {
            throw Refused.invalid("Last-Event-ID must be the id of a message from this stream");
        }
        return new StreamPosition(parts.stream().map(Long::valueOf).toList());
    }

    /**
     * Sorts hits so that the position only advances: in arrival order within a partition, and otherwise oldest first.
     */
    static List<Snapshot.Hit> inOrder(List<Snapshot.Hit> hits) {
        Map<Integer, TreeMap<Long, Snapshot.Hit>> partitions = new HashMap<>();
        for (Snapshot.Hit hit : hits) {
            Place place = hit.place();
            partitions
                    .computeIfAbsent(place.partition(), any -> new TreeMap<>())
                    .put(place.sequence(), hit);
        }
        Queue<TreeMap<Long, Snapshot.Hit>> partitionsByTime = new PriorityQueue<>(Comparator.comparingLong(
                remaining -> remaining.firstEntry().getValue().createdAt()));
        partitionsByTime.addAll(partitions.values());
        List<Snapshot.Hit> ordered = new ArrayList<>();
        for (TreeMap<Long, Snapshot.Hit> remaining = partitionsByTime.poll();
                remaining != null;
                remaining = partitionsByTime.poll()) {
            ordered.add(remaining.pollFirstEntry().getValue());
            if (!remaining.isEmpty()) {
                partitionsByTime.add(remaining);
            }
        }
        return ordered;
    }

    List<Long> sequences() {
        return List.copyOf(sequences);
    }

    /** Moves back, if need be, to just before an event that is yet to be sent. */
    void rewindBefore(Place place) {
        sequences.set(place.partition(), Math.min(sequences.get(place.partition()), place.sequence() - 1));
    }

    /** Whether the client already has this stored event, as it may from a node that was ahead of this one. */
    boolean isDelivered(Place place) {
        return place.sequence() > 0 && place.sequence() <= sequences.get(place.partition());
    }

    void advanceTo(Place place) {
        sequences.set(place.partition(), Math.max(sequences.get(place.partition()), place.sequence()));
    }

    void advanceAllTo(List<Long> targetSequences) {
        for (int partition = 0; partition < targetSequences.size(); partition++) {
            advanceTo(new Place(partition, targetSequences.get(partition)));
        }
    }

    @Override
    public String toString() {
        return sequences.stream().map(String::valueOf).collect(Collectors.joining("."));
    }
}
