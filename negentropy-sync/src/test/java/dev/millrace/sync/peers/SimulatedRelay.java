package dev.millrace.sync.peers;

import com.fasterxml.jackson.databind.JsonNode;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.Hex;
import dev.millrace.schemas.event.SecretKey;
import dev.millrace.schemas.event.Sha256;
import dev.millrace.schemas.filter.Filter;
import dev.millrace.schemas.filter.Visibility;
import dev.millrace.schemas.log.ControlChange;
import dev.millrace.schemas.node.ControlState;
import dev.millrace.sync.Direction;
import dev.millrace.sync.LocalRelay;
import dev.millrace.sync.Peer;
import dev.millrace.sync.client.Dialer;
import dev.millrace.sync.outbox.OutboxSettings;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.function.BiPredicate;

/** A relay in a simulation. It dials its peers with the real links, unless it has a quirk: then it only listens. */
final class SimulatedRelay {
    static final Duration INTERVAL = Duration.ofMinutes(5);

    private static final Duration LINK_UPDATE_INTERVAL = Duration.ofSeconds(2);

    final String url;
    final SecretKey key;
    final SimulatedStore store;
    final List<Filter> compared = new ArrayList<>();
    final List<Event> served = new ArrayList<>();
    SimulatedServer.Quirk quirk;

    /** Returns whether it has dealt with a message itself. */
    BiPredicate<SimulatedServer, JsonNode> script = (server, message) -> false;

    boolean up = true;
    int side;

    private final Simulation simulation;
    private final Path folder;
    private Links links;

    SimulatedRelay(Simulation simulation, String name, SimulatedServer.Quirk quirk, Path folder) {
        this.simulation = simulation;
        this.quirk = quirk;
        this.folder = folder.resolve(name);
        url = "wss://" + name + ".example";
        key = SecretKey.fromHex(Hex.encode(Sha256.of(name)));
        store = new SimulatedStore(simulation.scheduler);
        writeControl(ControlState.change(key));
    }

    void writeControl(ControlChange... changes) {
        store.write(List.of(changes));
    }

    void addPeer(Peer peer) {
        store.write(peer.add(Optional.empty()));
    }

    void addPeer(SimulatedRelay other, Direction direction) {
        addPeer(new Peer(other.url, direction, Filter.ALL, false, 1));
    }

    void addEvents(Collection<Event> events) {
        events.forEach(event -> store.validateAndStore(event, ""));
    }

    void start() {
        up = true;
        if (quirk == SimulatedServer.Quirk.NONE) {
            LocalRelay local =
                    new LocalRelay(store, store, store, () -> Visibility.ANONYMOUS, () -> Visibility.ANONYMOUS);
            OutboxSettings off = new OutboxSettings(Set.of(), Optional.empty(), List.of(), 1, host -> List.of());
            SyncSettings settings = new SyncSettings(folder, Dialer.DIRECT, INTERVAL, Duration.ofSeconds(15), off);
            links = new Links(local, settings, simulation.scheduler, simulation.network.from(this));
            updateLinksPeriodically(links);
        }
    }

    void stop() {
        up = false;
        if (links != null) {
            links.stop();
            links = null;
        }
        simulation.network.closeUnreachableConnections();
    }

    List<JsonNode> status() {
        return links == null ? List.of() : links.status().valueStream().toList();
    }

    private void updateLinksPeriodically(Links running) {
        if (running.equals(links)) {
            running.updateLinks(url -> true, true);
            simulation.scheduler.after(LINK_UPDATE_INTERVAL, () -> updateLinksPeriodically(running));
        }
    }
}
