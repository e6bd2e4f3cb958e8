package dev.millrace.sync.peers;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.EventJson;
import dev.millrace.schemas.event.Json;
import dev.millrace.schemas.filter.Filter;
import dev.millrace.schemas.groups.GroupKinds;
import dev.millrace.schemas.node.MemoryBudget;
import dev.millrace.sync.Direction;
import dev.millrace.sync.Peer;
import dev.millrace.sync.peers.SimulatedServer.Quirk;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.BiConsumer;
import java.util.function.Predicate;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Peers with limits that they do not state, and outages that look like refusals, in simulated time. */
class OddPeerTest {
    private static final Duration MINUTE = Duration.ofMinutes(1);

    private final AtomicInteger misbehaved = new AtomicInteger();
    private Simulation simulation;
    private SimulatedRelay relay;
    private SimulatedRelay peer;

    @BeforeEach
    void start(@TempDir Path folder) {
        simulation = new Simulation(1, folder);
        relay = simulation.relay(Quirk.NONE);
        peer = simulation.relay(Quirk.NONE);
        relay.start();
        relay.addPeer(peer, Direction.BOTH);
    }

    @AfterEach
    void stop() {
        simulation.close();
    }

    private void on(String verb, Predicate<JsonNode> test, BiConsumer<SimulatedServer, JsonNode> answer) {
        peer.script = (server, message) -> {
            boolean applies = message.path(0).asText().startsWith(verb) && test.test(message);
            if (applies) {
                misbehaved.incrementAndGet();
                answer.accept(server, message);
            }
            return applies;
        };
    }

    private void recover() {
        peer.script = (server, message) -> false;
    }

    private boolean isInStep() {
        return relay.status().get(0).path("in_step").asBoolean();
    }

    private void assertBothHold(int count) {
        assertThat(relay.store.ids()).hasSize(count).isEqualTo(peer.store.ids());
        assertThat(isInStep()).isTrue();
    }

    @Test
    void eventsOnWhoseFetchingItHangsUpStopNoOthersAndComeOnceItDoesNot() {
        List<Event> theirs = simulation.events(2000, 1, MINUTE);
        List<String> bad = List.of(
                theirs.get(0).id(), theirs.get(700).id(), theirs.get(701).id());
        peer.addEvents(theirs);
        on("REQ", request -> bad.stream().anyMatch(request.toString()::contains), (server, any) -> server.hangUp());

        simulation.run(MINUTE);

        assertThat(relay.store.ids()).hasSize(1997);
        assertThat(isInStep()).isFalse();

        recover();
        simulation.run(MINUTE.multipliedBy(5));

        assertBothHold(2000);
    }

    @Test
    void anEventOnWhichItAlwaysHangsUpIsTriedEverLessOften() {
        peer.addEvents(simulation.events(1, 1, MINUTE));
        on("REQ", request -> request.path(2).has("ids"), (server, any) -> server.hangUp());

        simulation.run(Duration.ofHours(5));

        assertThat(misbehaved).hasValueBetween(5, 8);
        assertThat(relay.status().get(0).path("why").asText()).startsWith("but for 1");
    }

    @Test
    void messagesShrinkUntilItNoLongerHangsUpOnThem() {
        List<Event> all = simulation.events(6000, 1, MINUTE);
        for (int place = 0; place < all.size(); place++) {
            (place % 2 == 0 ? relay : peer).addEvents(all.subList(place, place + 1));
        }
        on("", message -> message.toString().length() > 16 << 10, (server, any) -> server.hangUp());

        simulation.run(MINUTE);

        assertBothHold(6000);
        assertThat(misbehaved).hasValueBetween(2, 20);
    }

    @ParameterizedTest
    @ValueSource(ints = {1, 4, 20, 100})
    void requestsShrinkToTheIdsThatItAllows(int maxIds) {
        peer.addEvents(simulation.events(700, 1, MINUTE));
        on(
                "REQ",
                request -> request.at("/2/ids").size() > maxIds,
                (server, request) -> server.send("CLOSED", request.path(1).asText(), "invalid: too many ids"));

        simulation.run(MINUTE.multipliedBy(5));

        assertBothHold(700);
    }

    @Test
    void pagesShrinkToTheLimitThatItAllows() {
        peer.quirk = Quirk.NO_NEGENTROPY;
        peer.addEvents(simulation.events(600, 1, MINUTE));
        on(
                "REQ",
                request -> request.at("/2/limit").asInt() > 50,
                (server, request) -> server.send("CLOSED", request.path(1).asText(), "invalid: limit is at most 50"));

        simulation.run(MINUTE);

        assertBothHold(600);
    }

    @Test
    void oneThatHangsUpOnNegentropyIsPaged() {
        peer.addEvents(simulation.events(600, 1, MINUTE));
        on("NEG", any -> true, (server, any) -> server.hangUp());

        simulation.run(MINUTE);

        assertBothHold(600);
    }

    @ParameterizedTest
    @ValueSource(strings = {"NONE", "NO_NEGENTROPY"})
    void aNoticeAndAnEmptyAnswerAreNotTakenForAnEmptyRelay(Quirk quirk) {
        peer.quirk = quirk;
        peer.addEvents(simulation.events(40, 1, MINUTE));
        on("REQ", any -> true, (server, request) -> {
            server.send("NOTICE", "rate-limited: slow down");
            server.send("EOSE", request.path(1).asText());
        });

        simulation.run(MINUTE.multipliedBy(3));
        assertThat(isInStep()).isFalse();

        recover();
        simulation.run(MINUTE.multipliedBy(3));
        assertBothHold(40);
    }

    @ParameterizedTest
    @ValueSource(strings = {"hang up", "Welcome to our relay!", "blocked: internal error", "failed to save event"})
    void whatWasSentDuringAnOutageIsOwedAndArrivesAfterIt(String answer) {
        simulation.run(MINUTE);
        on("EVENT", any -> true, (server, event) -> {
            switch (answer) {
                case "hang up" -> server.hangUp();
                case "Welcome to our relay!" -> server.send("NOTICE", answer);
                default -> server.send("OK", event.at("/1/id").asText(), false, answer);
            }
        });
        relay.addEvents(simulation.events(10, 1, Duration.ofSeconds(1)));

        simulation.run(MINUTE);
        assertThat(isInStep()).isFalse();

        recover();
        simulation.run(MINUTE.multipliedBy(3));
        assertBothHold(10);
    }

    @Test
    void aRefusalInUnknownWordsIsNotRememberedForGoodButOneByARuleIs() {
        List<Event> ours = simulation.events(2, 1, MINUTE);
        relay.addEvents(ours);
        on("EVENT", any -> true, (server, event) -> {
            String id = event.at("/1/id").asText();
            server.send("OK", id, false, id.equals(ours.get(0).id()) ? "oops" : "blocked: no");
        });

        simulation.run(Duration.ofHours(5));
        assertThat(misbehaved).hasValue(2);

        recover();
        simulation.run(Duration.ofHours(2));
        assertThat(peer.store.ids()).containsExactly(ours.get(0).id());
    }

    @Test
    void aTrustedPeerThatHangsUpWhileItListsItsGroupsLeavesNoMemoryReserved() {
        Event listed = simulation.events(1, 1, MINUTE).get(0);
        long before = MemoryBudget.ofProcess().used();
        peer.script = (server, message) -> {
            if (message.path(0).asText().equals("AUTH")) {
                server.send("OK", message.at("/1/id").asText(), true, "trusted: welcome");
            } else if (message.at("/2/kinds/0").asInt() == GroupKinds.METADATA) {
                misbehaved.incrementAndGet();
                server.send("EVENT", message.path(1).asText(), Json.tree(EventJson.toText(listed)));
                simulation.scheduler.after(Duration.ofSeconds(1), server::hangUp);
            }
            return true;
        };
        relay.addPeer(new Peer(peer.url, Direction.BOTH, Filter.ALL, true, 1));
        simulation.run(MINUTE);
        relay.stop();
        simulation.run(MINUTE);

        assertThat(misbehaved).hasPositiveValue();
        assertThat(MemoryBudget.ofProcess().used()).isEqualTo(before);
    }
}
