package dev.millrace.sync.peers;

import static org.assertj.core.api.Assertions.assertThat;

import dev.millrace.schemas.access.Policy;
import dev.millrace.schemas.access.Register;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.Kinds;
import dev.millrace.schemas.filter.Filter;
import dev.millrace.schemas.node.MemoryBudget;
import dev.millrace.sync.Direction;
import dev.millrace.sync.Peer;
import dev.millrace.sync.lists.FollowedLists;
import dev.millrace.sync.peers.SimulatedServer.Quirk;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Locale;
import java.util.Random;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/**
 * A federation from one list, through partitions, restarts, back-dated events and deletions, with strict and odd members.
 * {@code -Dsimulation.relays=100} gives the long form, and {@code -Dsimulation.seed} another history.
 */
class FederationSimulationTest {
    private static final int RELAYS = Integer.getInteger("simulation.relays", 30);
    private static final long SEED = Long.getLong("simulation.seed", 1);
    private static final String CONVENER = Simulation.author(-1);
    private static final int AUTHORS = 40;
    private static final List<Quirk> ODD = Stream.of(Quirk.values())
            .skip(1)
            .filter(quirk -> quirk != Quirk.SILENT)
            .toList();

    private final List<SimulatedRelay> relays = new ArrayList<>();
    private final List<Event> published = new ArrayList<>();
    private final Set<String> deleted = new HashSet<>();
    private Simulation simulation;
    private Random random;

    @Test
    void allConvergeAndFallSilentAndNothingDeletedReturns(@TempDir Path folder) {
        long memoryBefore = MemoryBudget.ofProcess().used();
        try (Simulation running = new Simulation(SEED, folder)) {
            simulation = running;
            random = running.scheduler.random();
            createRelays();
            phase("catching up", () -> simulation.run(Duration.ofMinutes(10)));
            phase("an hour of faults", this::runAnHourOfFaults);
            phase("healing", () -> simulation.run(Duration.ofMinutes(80)));

            relays.forEach(relay -> assertThat(relay.store.ids())
                    .as(relay.url + ", " + relay.quirk)
                    .isEqualTo(expectedIds(relay)));
            assertThat(relays).allMatch(relay -> relay.status().size() <= 10);
            // Paging reads everything each time, and what a peer ignores is owed for ever.
            relays.stream()
                    .filter(relay -> List.of(Quirk.NO_NEGENTROPY, Quirk.IGNORES_REACTIONS, Quirk.HANGS_UP_ON_REACTIONS)
                            .contains(relay.quirk))
                    .forEach(SimulatedRelay::stop);
            simulation.run(Duration.ofMinutes(20));
            long carried = simulation.network.eventsCarried;
            phase("half an hour of rest", () -> simulation.run(Duration.ofMinutes(30)));

            assertThat(simulation.network.eventsCarried - carried).isZero();
        }
        assertThat(relays).allMatch(relay -> relay.store.openSnapshots == 0);
        assertThat(MemoryBudget.ofProcess().used()).isEqualTo(memoryBefore);
    }

    /** Each starts with half of a common past, and a few events of its own. */
    private void createRelays() {
        for (int number = 0; number < RELAYS; number++) {
            SimulatedRelay relay = simulation.relay(
                    number < Math.max(ODD.size(), RELAYS / 5) ? ODD.get(number % ODD.size()) : Quirk.NONE);
            relay.writeControl(FollowedLists.follow(CONVENER, new Peer("", Direction.BOTH, Filter.ALL, false, 1)));
            if (number % 20 == 10) {
                relay.writeControl(Register.POLICY.put(Policy.NAME, "{\"all\":{\"allow_kinds\":[1,5,39105]}}"));
            } else if (number % 20 == 11) {
                relay.writeControl(Register.BANNED_KEYS.put(Simulation.author(0), ""));
            }
            relays.add(relay);
        }
        String content = relays.stream()
                .map(relay -> '"' + relay.url + '"')
                .collect(Collectors.joining(",", "{\"relays\":[", "]}"));
        published.add(simulation.event(CONVENER, Kinds.PEER_LIST, Duration.ofDays(1), List.of(), content));
        relays.forEach(relay -> relay.addEvents(published));
        for (int count = 0; count < 10 * RELAYS; count++) {
            Event old = publish(Duration.ofMinutes(random.nextInt(1_000_000)));
            if (count % 2 == 0) {
                relays.stream()
                        .filter(relay -> random.nextBoolean() && isExpected(old, relay))
                        .forEach(relay -> relay.addEvents(List.of(old)));
            }
        }
        relays.forEach(SimulatedRelay::start);
    }

    private void runAnHourOfFaults() {
        SimulatedRelay curating = relays.get(RELAYS - 1);
        curating.store.overQuota = event -> event.pubkey().equals(Simulation.author(1));
        for (int step = 0; step < 240; step++) {
            switch (random.nextInt(8)) {
                case 0 -> publish(Duration.ofDays(random.nextInt(1000)));
                case 1 -> deleteOne();
                case 2 -> restartOne();
                default -> publish(Duration.ZERO);
            }
            if (step % 40 == 0) {
                int sides = step % 80 == 0 ? 2 + random.nextInt(2) : 1;
                relays.forEach(relay -> relay.side = random.nextInt(sides));
                simulation.network.closeUnreachableConnections();
            }
            simulation.run(Duration.ofSeconds(15));
        }
        curating.store.overQuota = event -> false;
    }

    private Event publish(Duration age) {
        int kind = random.nextInt(10) == 0 ? SimulatedServer.REACTION : Kinds.NOTE;
        String content = "x".repeat(random.nextInt(600));
        return publish(simulation.event(Simulation.author(random.nextInt(AUTHORS)), kind, age, List.of(), content));
    }

    private Event publish(Event event) {
        SimulatedRelay relay = relays.get(random.nextInt(RELAYS));
        if (!isExpected(event, relay)
                || relay.quirk == Quirk.DOES_NOT_LIST_REACTIONS
                || relay.store.overQuota.test(event)) {
            return publish(event);
        }
        relay.addEvents(List.of(event));
        published.add(event);
        return event;
    }

    private void deleteOne() {
        Event target = published.get(1 + random.nextInt(published.size() - 1));
        if (target.kind() != Kinds.DELETION) {
            deleted.add(target.id());
            publish(simulation.event(
                    target.pubkey(), Kinds.DELETION, Duration.ZERO, List.of(List.of("e", target.id())), ""));
        }
    }

    private void restartOne() {
        SimulatedRelay relay = relays.get(random.nextInt(RELAYS));
        if (relay.up) {
            relay.stop();
            simulation.scheduler.after(Duration.ofSeconds(1 + random.nextInt(600)), relay::start);
        }
    }

    private Set<String> expectedIds(SimulatedRelay relay) {
        return published.stream()
                .filter(event -> !deleted.contains(event.id()) && isExpected(event, relay))
                .map(Event::id)
                .collect(Collectors.toSet());
    }

    private static boolean isExpected(Event event, SimulatedRelay relay) {
        return relay.store.accepts(event)
                && !(relay.quirk.dropsReactions() && event.kind() == SimulatedServer.REACTION);
    }

    private void phase(String name, Runnable action) {
        long bytes = simulation.network.bytes;
        long carried = simulation.network.eventsCarried;
        long gained = gained();
        action.run();
        System.out.printf(
                Locale.ROOT,
                "%s: %,d bytes and %,d events carried, for a difference of %,d bytes; %d links%n",
                name,
                simulation.network.bytes - bytes,
                simulation.network.eventsCarried - carried,
                gained() - gained,
                relays.stream().mapToInt(relay -> relay.status().size()).sum());
    }

    private long gained() {
        return relays.stream().mapToLong(relay -> relay.store.bytesGained).sum();
    }
}
