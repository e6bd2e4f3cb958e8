package dev.millrace.sync.peers;

import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.Hex;
import dev.millrace.schemas.event.Sha256;
import java.nio.file.Path;
import java.time.Duration;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;

/** Relays that run the real scheduler and transfer code on a simulated clock, network and store. Events are not signed. */
final class Simulation implements AutoCloseable {
    final SimulatedScheduler scheduler;
    final SimulatedNetwork network;

    private final Map<String, SimulatedRelay> relays = new LinkedHashMap<>();
    private final Path folder;
    private int events;

    Simulation(long seed, Path folder) {
        this.folder = folder;
        scheduler = new SimulatedScheduler(seed);
        network = new SimulatedNetwork(scheduler, relays);
    }

    SimulatedRelay relay(SimulatedServer.Quirk quirk) {
        SimulatedRelay relay = new SimulatedRelay(this, "relay" + relays.size(), quirk, folder);
        relays.put(relay.url, relay);
        return relay;
    }

    static String author(int number) {
        return Hex.encode(Sha256.of("author " + number));
    }

    Event event(String author, int kind, Duration age, List<List<String>> tags, String content) {
        long createdAt = scheduler.now().minus(age).getEpochSecond();
        return new Event(
                Hex.encode(Sha256.of("event " + events++)), author, createdAt, kind, tags, content, "0".repeat(128));
    }

    /** By one author, newest first, and this far apart. */
    List<Event> events(int count, int kind, Duration apart) {
        String author = author(events);
        return IntStream.rangeClosed(1, count)
                .mapToObj(number -> event(author, kind, apart.multipliedBy(number), List.of(), ""))
                .toList();
    }

    void run(Duration duration) {
        scheduler.run(duration);
    }

    /** Gives all memory back to the process's budget. */
    @Override
    public void close() {
        relays.values().forEach(SimulatedRelay::stop);
        run(Duration.ofSeconds(1));
    }
}
