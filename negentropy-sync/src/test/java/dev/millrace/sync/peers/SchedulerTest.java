package dev.millrace.sync.peers;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import com.fasterxml.jackson.databind.JsonNode;
import dev.millrace.schemas.access.Policy;
import dev.millrace.schemas.access.Register;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.Kinds;
import dev.millrace.schemas.filter.Filter;
import dev.millrace.schemas.groups.GroupKinds;
import dev.millrace.sync.Direction;
import dev.millrace.sync.Peer;
import dev.millrace.sync.peers.SimulatedServer.Quirk;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.function.BooleanSupplier;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** One relay and its standing peers, in simulated time. */
class SchedulerTest {
    private static final Duration SECOND = Duration.ofSeconds(1);
    private static final Duration MINUTE = Duration.ofMinutes(1);
    private static final Duration HOUR = Duration.ofHours(1);
    private static final Duration DAY = Duration.ofDays(1);

    private Simulation simulation;
    private SimulatedRelay relay;

    @BeforeEach
    void start(@TempDir Path folder) {
        simulation = new Simulation(1, folder);
        relay = simulation.relay(Quirk.NONE);
        relay.start();
    }

    @AfterEach
    void stop() {
        simulation.close();
    }

    private SimulatedRelay peer(Quirk quirk, Direction direction, List<Event> held) {
        SimulatedRelay peer = simulation.relay(quirk);
        peer.addEvents(held);
        relay.addPeer(peer, direction);
        return peer;
    }

    private JsonNode status() {
        return relay.status().get(0);
    }

    private void runUntil(BooleanSupplier condition) {
        for (int step = 0; step < 100_000 && !condition.getAsBoolean(); step++) {
            simulation.run(Duration.ofMillis(20));
        }
        assertThat(condition.getAsBoolean()).isTrue();
    }

    @Test
    void whatManyPeersHaveIsFetchedOnceAndWhatIsRefusedToo() {
        List<Event> wanted = simulation.events(700, 1, MINUTE);
        List<Event> banned = simulation.events(300, 1, MINUTE);
        relay.writeControl(Register.BANNED_KEYS.put(banned.get(0).pubkey(), ""));
        List<SimulatedRelay> peers = Stream.generate(() -> peer(Quirk.NONE, Direction.DOWN, wanted))
                .limit(40)
                .toList();
        peers.forEach(peer -> peer.addEvents(banned));

        simulation.run(MINUTE);

        assertThat(relay.store.ids()).hasSize(700);
        assertThat(peers.stream().mapToInt(peer -> peer.served.size()).sum()).isEqualTo(1000);
    }

    @Test
    void whatOnePeerBringsInBulkIsNotPushedToAnotherThatHasIt() {
        List<Event> old = simulation.events(3000, 1, HOUR);
        SimulatedRelay other = peer(Quirk.NONE, Direction.UP, old.subList(0, 2000));
        simulation.run(MINUTE);

        peer(Quirk.NONE, Direction.DOWN, old);
        simulation.run(MINUTE);

        assertThat(other.store.ids()).hasSize(3000);
        assertThat(simulation.network.eventsCarried).isLessThan(3000 + 1000 + 100);
    }

    @Test
    void aBurstOfNewEventsIsPushedAsFastAsThePeerAnswers() {
        SimulatedRelay peer = peer(Quirk.NONE, Direction.UP, List.of());
        simulation.run(MINUTE);

        relay.addEvents(simulation.events(500, 1, Duration.ZERO));
        simulation.run(Duration.ofSeconds(3));

        assertThat(peer.store.ids()).hasSize(500);
    }

    @Test
    void aPeerThatTakesNewEventsSlowlyIsNotInStepUntilItHasThem() {
        SimulatedRelay peer = peer(Quirk.TEN_EVENTS_A_SECOND, Direction.UP, List.of());
        simulation.run(MINUTE);
        relay.addEvents(simulation.events(100, 1, Duration.ZERO));

        simulation.run(Duration.ofSeconds(5));
        assertThat(status().path("in_step").asBoolean()).isFalse();
        assertThat(status().path("lag_seconds").asInt()).isEqualTo(5);
        assertThat(status().path("lacking_there").asInt())
                .isCloseTo(100 - peer.store.ids().size(), within(1));

        simulation.run(MINUTE);
        assertThat(status().path("in_step").asBoolean()).isTrue();
    }

    @Test
    void filtersShareASubscriptionWhereThePeerAllowsOneAndDoesNotSaySo() {
        SimulatedRelay peer = simulation.relay(Quirk.ONE_SUBSCRIPTION);
        relay.addPeer(new Peer(peer.url, Direction.DOWN, Filter.ALL.withKinds(List.of(1)), false, 1));
        simulation.run(MINUTE);

        peer.addEvents(simulation.events(1, 1, SECOND));
        simulation.run(SECOND);

        assertThat(relay.store.ids()).hasSize(1);
        assertThat(status().path("passes").asInt()).isEqualTo(1);
    }

    @Test
    void passesAreBoundedAndPeersThatDoNotAnswerDelayAnotherOnlyBriefly() {
        IntStream.range(0, 100).forEach(number -> peer(Quirk.SILENT, Direction.UP, List.of()));
        relay.addEvents(simulation.events(1, 1, MINUTE));
        int peak = 0;
        for (int second = 0; second < 300; second++) {
            simulation.run(SECOND);
            peak = Math.max(peak, relay.store.openSnapshots);
        }
        peer(Quirk.NONE, Direction.DOWN, simulation.events(10, 1, MINUTE));

        simulation.run(Duration.ofSeconds(8));

        assertThat(peak).isBetween(1, 32);
        assertThat(relay.store.ids()).hasSize(11);
    }

    @Test
    void aLargeDifferenceComesNewestFirstWithNoSnapshotHeldAndGoesOnAfterARestart() {
        List<Event> events = simulation.events(6000, 1, HOUR);
        SimulatedRelay peer = peer(Quirk.NONE, Direction.DOWN, events);

        runUntil(() -> relay.store.ids().size() > 1500);
        assertThat(relay.store.openSnapshots).isZero();
        assertThat(relay.store.ids())
                .containsAll(events.subList(0, 1000).stream().map(Event::id).toList());
        assertThat(status().path("why").asText()).isEqualTo("a pass is under way");
        relay.stop();
        simulation.run(MINUTE);
        peer.compared.clear();
        relay.start();
        simulation.run(MINUTE);

        assertThat(relay.store.ids()).hasSize(6000);
        assertThat(peer.compared)
                .noneMatch(window -> window.matches(events.get(0)) && window.matches(events.get(5999)));
        assertThat(status().path("in_step").asBoolean()).isTrue();
    }

    @Test
    void pagingGoesOnWhereItStopped() {
        SimulatedRelay peer = peer(Quirk.NO_NEGENTROPY, Direction.DOWN, simulation.events(5000, 1, MINUTE));
        runUntil(() -> relay.store.ids().size() > 3000);
        relay.stop();
        simulation.run(MINUTE);

        relay.start();
        simulation.run(MINUTE);

        assertThat(relay.store.ids()).hasSize(5000);
        assertThat(peer.served).hasSizeLessThan(6200);
    }

    @Test
    void anIdlePassWithAFilterOfKindsTakesUnderAKilobyte() {
        List<Event> common = simulation.events(2000, 1, HOUR);
        SimulatedRelay peer = simulation.relay(Quirk.NONE);
        peer.addEvents(common);
        relay.addEvents(common);
        relay.addPeer(new Peer(peer.url, Direction.BOTH, Filter.ALL.withKinds(List.of(0, 1, 7)), false, 1));

        simulation.run(MINUTE);

        JsonNode pass = status().path("last_pass");
        assertThat(pass.path("bytes_sent").asInt() + pass.path("bytes_received").asInt())
                .isBetween(1, 400);
    }

    @Test
    void differencesThatNeverCloseAreNotListedAgain() {
        List<Event> banned = simulation.events(5000, 1, HOUR);
        relay.writeControl(Register.BANNED_KEYS.put(banned.get(0).pubkey(), ""));
        SimulatedRelay peer = peer(Quirk.NONE, Direction.BOTH, banned);

        simulation.run(Duration.ofMinutes(20));

        assertThat(peer.served).hasSize(5000);
        assertThat(status().at("/last_pass/skipped").asInt()).isEqualTo(5000);
        assertThat(status().at("/last_pass/bytes_received").asInt()).isLessThan(10_000);
        assertThat(status().path("why").asText()).contains("but for 5000");

        relay.writeControl(Register.BANNED_KEYS.remove(banned.get(0).pubkey()));
        simulation.run(Duration.ofSeconds(20));
        assertThat(relay.store.ids()).hasSize(5000);
    }

    @Test
    void thePolicyNarrowsWhatIsAskedForAndNotWhatIsOffered() {
        List<Event> ours = List.of(
                simulation.events(1, 7, HOUR).get(0),
                simulation.events(1, 1, DAY.multipliedBy(99)).get(0));
        relay.addEvents(ours);
        relay.writeControl(Register.POLICY.put(Policy.NAME, "{\"all\":{\"allow_kinds\":[1],\"max_age\":907200}}"));
        SimulatedRelay peer = peer(Quirk.NONE, Direction.BOTH, simulation.events(50, 1, DAY));
        peer.addEvents(simulation.events(50, 7, MINUTE));

        simulation.run(MINUTE);

        assertThat(peer.served).hasSize(10);
        assertThat(peer.store.ids()).contains(ours.get(0).id(), ours.get(1).id());
    }

    @Test
    void aWindowFollowsTheClock() {
        SimulatedRelay peer = simulation.relay(Quirk.NONE);
        peer.addEvents(simulation.events(10, 1, Duration.ofMinutes(25)));
        Event ageing = simulation.events(1, 1, MINUTE).get(0);
        relay.addPeer(new Peer(peer.url, Direction.BOTH, Filter.ALL, false, 1, List.of(), 3600, Optional.empty()));
        simulation.run(HOUR);

        peer.addEvents(List.of(ageing));
        relay.addEvents(simulation.events(1, 1, DAY));
        simulation.run(Duration.ofMinutes(10));

        assertThat(relay.store.ids()).hasSize(3).doesNotContain(ageing.id());
        assertThat(peer.store.ids()).hasSize(11);
    }

    @Test
    void aFollowedListAndItsDeletionComeHoweverOldTheyAre() {
        Event bans = simulation.events(1, Kinds.MUTE_LIST, DAY).get(0);
        SimulatedRelay peer = simulation.relay(Quirk.NONE);
        peer.addEvents(List.of(bans, simulation.events(1, Kinds.MUTE_LIST, DAY).get(0)));
        relay.writeControl(Register.BAN_LISTS.put(bans.pubkey(), ""));

        relay.addPeer(new Peer(peer.url, Direction.DOWN, Filter.ALL, false, 1, List.of(), 3600, Optional.empty()));
        simulation.run(MINUTE);

        assertThat(relay.store.ids()).containsExactly(bans.id());

        Event deletion = simulation.event(
                bans.pubkey(), Kinds.DELETION, HOUR.multipliedBy(9), List.of(List.of("e", bans.id())), "");
        peer.addEvents(List.of(deletion));
        simulation.run(Duration.ofMinutes(7));

        assertThat(relay.store.ids()).containsExactly(deletion.id());
    }

    @Test
    void anEditThatHidesAGroupIsLeftToAPassByWhenItIsInForce() {
        SimulatedRelay peer = peer(Quirk.NONE, Direction.UP, List.of());
        simulation.run(MINUTE);
        List<List<String>> tags = List.of(List.of("h", "loft"), List.of("hidden"));
        Event note = simulation.events(1, 1, SECOND).get(0);

        relay.addEvents(List.of(simulation.event(note.pubkey(), GroupKinds.EDIT, Duration.ZERO, tags, ""), note));
        simulation.run(Duration.ofMillis(900));

        assertThat(peer.store.ids()).containsExactly(note.id());
    }

    @ParameterizedTest
    @EnumSource(
            value = Direction.class,
            names = {"UP", "DOWN"})
    void anAuthorOverAQuotaStopsNoOtherAndComesWhenItIsLifted(Direction direction) {
        SimulatedRelay peer = peer(Quirk.NONE, direction, List.of());
        SimulatedRelay from = direction == Direction.UP ? relay : peer;
        SimulatedRelay to = direction == Direction.UP ? peer : relay;
        List<Event> limited = simulation.events(200, 1, MINUTE);
        from.addEvents(limited);
        from.addEvents(simulation.events(100, 1, HOUR));
        to.store.overQuota = limited::contains;

        simulation.run(HOUR);
        assertThat(to.store.ids()).hasSize(100);
        assertThat(simulation.network.eventsCarried).isLessThan(3000);
        assertThat(status().path(direction == Direction.UP ? "lacking_there" : "lacking_here")
                        .asInt())
                .isEqualTo(200);
        assertThat(status().path("in_step").asBoolean()).isFalse();

        to.store.overQuota = event -> false;
        simulation.run(Duration.ofMinutes(70));
        assertThat(to.store.ids()).hasSize(300);
    }

    @ParameterizedTest
    @EnumSource(value = Quirk.class, mode = EnumSource.Mode.EXCLUDE, names = "SILENT")
    void anOddPeerGetsAndGivesAllThatItCan(Quirk quirk) {
        List<Event> notes = simulation.events(300, 1, HOUR);
        relay.addEvents(
                simulation.events(quirk == Quirk.HANGS_UP_ON_REACTIONS ? 3 : 300, SimulatedServer.REACTION, MINUTE));
        relay.addEvents(notes);
        List<Event> theirs = simulation.events(700, 1, MINUTE);
        SimulatedRelay peer = peer(quirk, Direction.BOTH, theirs);

        simulation.run(Duration.ofMinutes(2));

        assertThat(peer.store.ids()).containsAll(notes.stream().map(Event::id).toList());
        assertThat(relay.store.ids()).containsAll(theirs.stream().map(Event::id).toList());
        assertThat(status().path("passes").asInt()).isLessThan(10);
    }

    @Test
    void manyEventsOnWhichAPeerHangsUpDoNotKeepTheOlderOnesFromIt() {
        relay.addEvents(simulation.events(100, SimulatedServer.REACTION, MINUTE.multipliedBy(10)));
        relay.addEvents(simulation.events(1000, 1, MINUTE));
        SimulatedRelay peer = peer(Quirk.HANGS_UP_ON_REACTIONS, Direction.UP, List.of());

        simulation.run(Duration.ofMinutes(10));

        assertThat(peer.store.ids()).hasSize(1000);
    }

    @Test
    void whatAPeerTakesAndDoesNotListIsSentTwiceButALostStoreIsRefilled() {
        relay.addEvents(simulation.events(50, SimulatedServer.REACTION, MINUTE));
        SimulatedRelay peer = peer(Quirk.DOES_NOT_LIST_REACTIONS, Direction.UP, List.of());
        simulation.run(HOUR);
        assertThat(simulation.network.eventsCarried).isEqualTo(100);

        List<Event> notes = simulation.events(20, 1, MINUTE);
        relay.addEvents(notes);
        for (int loss = 0; loss < 3; loss++) {
            simulation.run(Duration.ofMinutes(15));
            assertThat(peer.store.ids()).contains(notes.get(0).id());
            peer.store.lose(notes.get(0).id());
        }
    }

    @Test
    void aPeerThatHasReconciledIsNotPagedForFallingSilent() {
        SimulatedRelay peer = peer(Quirk.NONE, Direction.DOWN, simulation.events(100, 1, MINUTE));
        simulation.run(MINUTE);
        peer.quirk = Quirk.SILENT;
        simulation.run(Duration.ofMinutes(10));
        assertThat(status().path("why").asText()).contains("no answer");

        peer.quirk = Quirk.NONE;
        simulation.run(Duration.ofMinutes(6));

        assertThat(peer.served).hasSize(100);
        assertThat(status().path("in_step").asBoolean()).isTrue();
    }
}
