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
 * How far a stream's client has read: a sequence in each of the log's partitions. It is the id of every message, and
 * holds on any node and after a restart. One thread at a time owns it.
 */
final class Bookmark {
    private final List<Long> sequences;

    Bookmark(List<Long> sequences) {
        this.sequences = new ArrayList<>(sequences);
    }

    static Bookmark parse(String text, int partitions) {
        List<String> parts = List.of(text.split("\\.", -1));
        if (parts.size() != partitions || !parts.stream().allMatch(part -> part.matches("[0-9]{1,18}"))) {
            throw Refused.invalid("Last-Event-ID must be the id of a message from this stream");
        }
        return new Bookmark(parts.stream().map(Long::valueOf).toList());
    }

    /**
     * Puts hits in an order in which a bookmark can follow them: within a partition as they arrived, and otherwise oldest
     * first.
     */
    static List<Snapshot.Hit> inOrder(List<Snapshot.Hit> hits) {
        Map<Integer, TreeMap<Long, Snapshot.Hit>> partitions = new HashMap<>();
        for (Snapshot.Hit hit : hits) {
            Place place = hit.place();
            partitions
                    .computeIfAbsent(place.partition(), any -> new TreeMap<>())
                    .put(place.sequence(), hit);
        }
        Queue<TreeMap<Long, Snapshot.Hit>> turns = new PriorityQueue<>(
                Comparator.comparingLong(rest -> rest.firstEntry().getValue().createdAt()));
        turns.addAll(partitions.values());
        List<Snapshot.Hit> ordered = new ArrayList<>();
        for (TreeMap<Long, Snapshot.Hit> rest = turns.poll(); rest != null; rest = turns.poll()) {
            ordered.add(rest.pollFirstEntry().getValue());
            if (!rest.isEmpty()) {
                turns.add(rest);
            }
        }
        return ordered;
    }

    List<Long> sequences() {
        return List.copyOf(sequences);
    }

    /** Moves back, if need be, to just before an event that is yet to be sent. */
    void expect(Place place) {
        sequences.set(place.partition(), Math.min(sequences.get(place.partition()), place.sequence() - 1));
    }

    /** Whether the client has this stored event, as it may from a node that was further on than this one. */
    boolean has(Place place) {
        return place.sequence() > 0 && place.sequence() <= sequences.get(place.partition());
    }

    void pass(Place place) {
        sequences.set(place.partition(), Math.max(sequences.get(place.partition()), place.sequence()));
    }

    void passAll(List<Long> reached) {
        for (int partition = 0; partition < reached.size(); partition++) {
            pass(new Place(partition, reached.get(partition)));
        }
    }

    @Override
    public String toString() {
        return sequences.stream().map(String::valueOf).collect(Collectors.joining("."));
    }
}
