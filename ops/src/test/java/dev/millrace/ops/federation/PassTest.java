package dev.millrace.ops.federation;

import static org.assertj.core.api.Assertions.assertThat;

import dev.millrace.ops.Cli;
import dev.millrace.ops.TestClient;
import dev.millrace.ops.TestRelay;
import dev.millrace.ops.node.Node;
import dev.millrace.schemas.access.Register;
import dev.millrace.schemas.event.Author;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.Kinds;
import dev.millrace.schemas.filter.Filter;
import dev.millrace.schemas.filter.FilterJson;
import dev.millrace.sync.Direction;
import dev.millrace.sync.LocalRelay;
import dev.millrace.sync.Peer;
import dev.millrace.sync.client.ClientOptions;
import dev.millrace.sync.client.Dialer;
import dev.millrace.sync.client.RelayConnection;
import dev.millrace.sync.outbox.OutboxSettings;
import dev.millrace.sync.peers.Links;
import dev.millrace.sync.peers.SinglePass;
import dev.millrace.sync.peers.SyncSettings;
import dev.millrace.sync.transfer.Contact;
import dev.millrace.sync.transfer.LiveStream;
import dev.millrace.sync.transfer.Pass;
import dev.millrace.sync.transfer.Refusals;
import dev.millrace.sync.transfer.Tally;
import dev.millrace.sync.transfer.Tally.Count;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Single passes between a real relay and peers that misbehave. Each test syncs only its own author. */
class PassTest {
    private static final TestRelay RELAY = TestRelay.shared();
    private static final long LONG_AGO = 1_700_000_000;

    private final Author ann = Author.stranger();
    private final Filter anns = Filter.ALL.withAuthors(Set.of(ann.pubkey()));
    private final ScriptedRelay peer = new ScriptedRelay();
    private final TestClient client = RELAY.connect();
    private Optional<String> fault;

    @TempDir
    Path folder;

    @AfterEach
    void stop() {
        client.close();
        peer.close();
    }

    private Tally sync() {
        return sync(Direction.BOTH, anns);
    }

    /** Each pass has its own {@link Links}, so whatever it remembers of the last has come from the disk. */
    private Tally sync(Direction direction, Filter filter) {
        Node node = RELAY.node();
        LocalRelay local = Federation.localRelay(node);
        OutboxSettings off = new OutboxSettings(Set.of(), Optional.empty(), List.of(), 1, host -> List.of());
        SyncSettings settings =
                new SyncSettings(folder, Dialer.DIRECT, Duration.ofHours(1), Duration.ofSeconds(4), off);
        try (Links links = new Links(local, settings);
                SinglePass pass = links.singlePass(new Peer(peer.url(), direction, filter, false, 0), false)) {
            fault = TestRelay.call(pass::run);
            return pass.tally();
        }
    }

    private Event[] notes(int count, int perSecond, String text) {
        return IntStream.range(0, count)
                .mapToObj(i -> ann.event(LONG_AGO + i / perSecond, Kinds.NOTE, text + i))
                .toArray(Event[]::new);
    }

    private void atPeer(Event... events) {
        Stream.of(events).forEach(peer::add);
    }

    private void assertConverged(int count) {
        assertThat(fault).isEmpty();
        assertThat(Set.copyOf(RELAY.heldIds(anns))).hasSize(count).isEqualTo(peer.events.keySet());
    }

    @Test
    void movesOnlyTheDifferenceAndThenNothing() {
        Event[] shared = notes(300, 7, "shared");
        client.store(shared);
        client.store(notes(40, 3, "ours"));
        atPeer(shared);
        atPeer(notes(600, 50, "theirs"));

        Tally first = sync();

        assertConverged(940);
        assertThat(Stream.of(Count.HAD, Count.NEEDED, Count.RECEIVED, Count.SENT)
                        .map(first::get))
                .containsExactly(340L, 600L, 600L, 40L);
        assertThat(sync().get(Count.BYTES_RECEIVED)).isLessThan(100);
        assertThat(peer.idsServed).hasSize(600);
    }

    @Test
    void keepsToTheDirection() {
        Event ours = ann.note("ours");
        Event theirs = ann.note("theirs");
        client.store(ours);
        atPeer(theirs);

        sync(Direction.UP, anns);
        assertThat(RELAY.heldIds(anns)).containsExactly(ours.id());
        assertThat(peer.events.remove(ours.id())).isEqualTo(ours);

        sync(Direction.DOWN, anns);
        assertThat(RELAY.heldIds(anns)).containsExactlyInAnyOrder(ours.id(), theirs.id());
        assertThat(peer.events).containsOnlyKeys(theirs.id());
    }

    @Test
    void fetchesWhatIsReplacedDeletedOrExpiredHereOnceWhateverTheRules() {
        Event deleted = ann.note("deleted");
        client.store(ann.event(LONG_AGO + 1, 0, "{}"), ann.event(Author.now(), 5, "", "e|" + deleted.id()));
        atPeer(deleted, ann.event(LONG_AGO, 0, "{}"), ann.event(LONG_AGO, 1, "", "expiration|" + (LONG_AGO + 1)));

        assertThat(sync().get(Count.REFUSED_HERE)).isEqualTo(3);
        assertThat(sync().get(Count.SKIPPED)).isEqualTo(3);
        assertThat(peer.idsServed).hasSize(3);
        assertThat(RELAY.heldIds(anns)).hasSize(2);

        RELAY.node()
                .control()
                .write(List.of(Register.READERS.put(ann.pubkey(), "")))
                .join();
        sync();
        assertThat(peer.idsServed).hasSize(3);
    }

    @ParameterizedTest
    @ValueSource(strings = {"NOTICE", "silence", "NEG-ERR", "62", "6180", "odd"})
    void pagesWhenNegentropyIsAdvertisedAndDoesNotWork(String answer) {
        peer.information = "{\"supported_nips\":[1,77]}";
        peer.maxResults = 20;
        peer.on("NEG-OPEN", (other, open) -> {
            switch (answer) {
                case "NOTICE" -> other.send("NOTICE", "unknown verb");
                case "NEG-ERR" -> other.send("NEG-ERR", open.get(1), "blocked: too big");
                case "silence" -> other.send();
                default -> other.send("NEG-MSG", open.get(1), answer);
            }
        });
        atPeer(notes(90, 7, "theirs"));
        client.store(notes(10, 1, "ours"));

        assertThat(sync().paged()).isTrue();

        assertConverged(100);
        assertThat(peer.idsPublished()).hasSize(10);
        assertThat(peer.received("NEG-OPEN")).hasSizeBetween(1, 13);
    }

    @Test
    void halvesARangeThatThePeerFindsTooBig() {
        peer.on("NEG-OPEN", (other, open) -> {
            Filter range = FilterJson.parse(open.get(2).toString());
            if (peer.events.values().stream().filter(range::matches).count() > 10) {
                other.send("NEG-ERR", open.get(1), "blocked: too many records");
            } else {
                other.handleNormally(open);
            }
        });
        IntStream.range(0, 50).forEach(week -> atPeer(ann.event(LONG_AGO + week * 604_800L, 1, "")));

        assertThat(sync().paged()).isFalse();

        assertConverged(50);
    }

    @Test
    void opensAReconciliationAgainThatThePeerHasClosed() {
        peer.on("NEG-MSG", (other, message) -> {
            if (peer.received("NEG-OPEN").size() == 1) {
                other.send("NEG-ERR", message.get(1), "closed: too slow");
            } else {
                other.handleNormally(message);
            }
        });
        atPeer(notes(300, 1, "theirs"));

        assertThat(sync().paged()).isFalse();

        assertConverged(300);
        assertThat(peer.idsServed).hasSize(300);
    }

    @Test
    void pagingSaysWhichSecondItCouldNotExhaust() {
        peer.information = "{\"supported_nips\":[1]}";
        peer.maxResults = 20;
        atPeer(notes(25, 25, "crowded"));
        atPeer(ann.event(LONG_AGO - 1, 1, "older"), ann.event(LONG_AGO + 1, 1, "newer"));

        Tally tally = sync();

        assertThat(fault).get().asString().contains("could not reach");
        assertThat(tally.toJson().at("/reasons/crowded_seconds").toString()).contains("" + LONG_AGO);
        assertThat(RELAY.heldIds(anns)).hasSize(22);
    }

    @Test
    void pagingExhaustsACrowdedSecondByKind() {
        peer.information = "{\"supported_nips\":[1]}";
        peer.maxResults = 20;
        IntStream.range(0, 45).forEach(i -> atPeer(ann.event(LONG_AGO, 7 + i % 3, "" + i)));

        sync(Direction.DOWN, anns.withKinds(Set.of(7, 8, 9)));

        assertConverged(45);
    }

    @ParameterizedTest
    @ValueSource(strings = {"{}", "{\"limitation\":{\"max_limit\":50,\"max_message_length\":131072}}"})
    void convergesOnAllThatACappedPeerWillTake(String information) {
        peer.information = information;
        peer.maxResults = 50;
        peer.maxMessageBytes = 128 << 10;
        Event large = ann.note("x".repeat(140_000));
        atPeer(notes(180, 9, "theirs"));
        client.store(notes(20, 1, "ours"));
        client.store(large);

        Tally tally = sync();

        assertThat(fault).isEmpty();
        assertThat(tally.toJson().at("/reasons/refused_there").toString()).contains("too large");
        assertThat(RELAY.heldIds(anns)).hasSize(201);
        assertThat(peer.events).hasSize(200).doesNotContainKey(large.id());
    }

    @Test
    void sendsOnceWhatThePeerRefusesForGood() {
        peer.on("EVENT", (other, event) -> other.send("OK", event.at("/1/id"), false, "invalid: too old"));
        client.store(notes(3, 1, "ours"));

        assertThat(sync().toJson().at("/reasons/refused_there/invalid: too old").asInt())
                .isEqualTo(3);
        sync();

        assertThat(fault).isEmpty();
        assertThat(peer.idsPublished()).hasSize(3);
    }

    @ParameterizedTest
    @ValueSource(strings = {"rate-limited: slow down", "error: try again"})
    void sendsAgainWhatThePeerCouldNotTakeJustThen(String reason) {
        peer.on("EVENT", (other, event) -> {
            if (peer.received("EVENT").size() % 10 == 3) {
                other.send("OK", event.at("/1/id"), false, reason);
            } else {
                other.handleNormally(event);
            }
        });
        client.store(notes(20, 1, "ours"));

        sync();

        assertConverged(20);
    }

    @Test
    void asksAgainAfterClosedAndReportsWhatNeverComes() {
        Event[] theirs = notes(5, 1, "theirs");
        atPeer(theirs);
        peer.on("REQ", (other, request) -> {
            if (peer.received("REQ").size() == 1) {
                other.send("CLOSED", request.get(1), "error: busy");
            } else {
                peer.events.remove(theirs[0].id());
                peer.events.remove(theirs[1].id());
                other.handleNormally(request);
                peer.events.put(theirs[0].id(), theirs[0]);
            }
        });

        Tally tally = sync();

        assertThat(RELAY.heldIds(anns)).hasSize(3);
        assertThat(Stream.of(Count.MISSING, Count.WITHDRAWN).map(tally::get)).containsExactly(1L, 1L);
        assertThat(fault).get().asString().contains("did not deliver 1");
    }

    @Test
    void countsForgedAndUnaskedEventsAgainstThePeerAndStillTakesTheRealOne() {
        Event real = ann.note("real");
        Event other = Author.stranger().note("outside the filter");
        atPeer(new Event(real.id(), real.pubkey(), real.createdAt(), 1, List.of(), "forged", real.sig()));
        peer.on("REQ", (caller, request) -> {
            caller.deliver(request.get(1).asText(), other);
            caller.handleNormally(request);
        });

        assertThat(sync().get(Count.OFFENCES)).isEqualTo(2);
        assertThat(RELAY.heldIds(Filter.ALL.withIds(Set.of(real.id(), other.id()))))
                .isEmpty();

        atPeer(real);
        sync();
        assertConverged(1);
    }

    @Test
    void aDeletionTravelsEitherWayThoughOnlyNotesAreSynced() {
        Event[] notes = notes(2, 1, "note");
        Event ours = ann.event(Author.now(), 5, "", "e|" + notes[0].id());
        Event theirs = ann.event(Author.now(), 5, "", "e|" + notes[1].id());
        client.store(notes);
        client.store(ours);
        atPeer(notes[0], theirs);

        sync(Direction.BOTH, anns.withKinds(Set.of(Kinds.NOTE)));

        assertThat(RELAY.heldIds(anns)).containsExactlyInAnyOrder(ours.id(), theirs.id());
        assertThat(peer.idsPublished()).containsExactly(ours.id());
    }

    @Test
    void privateAndProtectedEventsDoNotTravelWithoutTrust() {
        Event message = ann.event(Author.now(), Kinds.DIRECT_MESSAGE, "ours");
        client.as(ann).store(message, ann.note("ours", "-"));
        atPeer(ann.event(Author.now(), Kinds.GIFT_WRAP, "theirs"), ann.note("theirs", "-"));

        sync();

        assertThat(RELAY.heldIds(anns)).hasSize(2);
        assertThat(peer.idsPublished()).isEmpty();
        assertThat(peer.received("NEG-OPEN").toString()).doesNotContain(message.id());
    }

    @Test
    void aDryRunCountsWhatSeveralFiltersAndAWindowTakeInAndMovesNothing() {
        long now = Author.now();
        atPeer(
                ann.event(now, 1, "wanted"),
                ann.event(now, 7, "wanted"),
                ann.event(now, 6, "other"),
                ann.event(LONG_AGO, 1, "old"));
        client.store(ann.event(now, 7, "ours"));
        String notes = FilterJson.write(anns.withKinds(Set.of(1))).toString();
        String reactions = FilterJson.write(anns.withKinds(Set.of(7))).toString();

        String both = FilterJson.write(anns.withKinds(Set.of(1, 7))).toString();

        Cli.Result run = RELAY.run(
                "sync",
                peer.url(),
                "--filter",
                notes,
                "--filter",
                reactions,
                "--filter",
                both,
                "--window",
                "30d",
                "--dry-run");

        assertThat(run.out()).startsWith("had 2, would fetch 2, would send 1, bytes ");
        assertThat(peer.received("REQ")).isEmpty();
        assertThat(peer.received("EVENT")).isEmpty();
    }

    @Test
    void anAuthorWhomThePeerAlwaysLimitsStopsNoOther() {
        Author bob = Author.stranger();
        peer.on("EVENT", (other, event) -> {
            if (event.at("/1/pubkey").asText().equals(bob.pubkey())) {
                other.send("OK", event.at("/1/id"), false, "rate-limited: ten events a day");
            } else {
                other.handleNormally(event);
            }
        });
        client.store(notes(30, 1, "ours"));
        client.store(IntStream.range(0, 100).mapToObj(i -> bob.note("" + i)).toArray(Event[]::new));
        atPeer(notes(5, 1, "theirs"));

        sync(Direction.BOTH, Filter.ALL.withAuthors(Set.of(ann.pubkey(), bob.pubkey())));

        assertThat(Set.copyOf(RELAY.heldIds(anns))).hasSize(35).isEqualTo(peer.events.keySet());
        assertThat(fault).get().asString().contains("100 of the events", "ten events a day");
    }

    @Test
    void anEventOnWhichThePeerHangsUpIsFoundAndLeftOut() {
        Event[] ours = notes(40, 1, "ours");
        peer.on("EVENT", (other, event) -> {
            if (event.at("/1/id").asText().equals(ours[30].id())) {
                peer.hangUp();
            } else {
                other.handleNormally(event);
            }
        });
        client.store(ours);

        assertThat(sync().toJson().at("/reasons/postponed").toString()).contains("hung up");

        assertThat(peer.events).hasSize(39);
        assertThat(fault).get().asString().startsWith("1 of the events are left for later");
    }

    @Test
    @SuppressWarnings("deprecation")
    void theFirstReleasesBlockingCallsStillSyncAndStream() throws IOException {
        atPeer(notes(3, 1, "stored"));
        Event theirs = ann.note("theirs, live");
        Event ours = ann.note("ours, live");
        Peer definition = new Peer(peer.url(), Direction.BOTH, anns, false, 0);
        try (RelayConnection connection = RelayConnection.open(peer.url(), ClientOptions.DEFAULTS)) {
            Contact contact = Contact.make(
                            Federation.localRelay(RELAY.node()),
                            definition,
                            connection,
                            ClientOptions.DEFAULTS,
                            new Refusals(folder.resolve("refusals")))
                    .introduce();
            try (LiveStream live = new LiveStream(contact, new Tally())) {
                live.subscribe();
                Pass.run(contact, new Tally());
                assertThat(RELAY.heldIds(anns)).hasSize(3);

                peer.add(theirs);
                client.store(ours);
                StandingPeerTest.eventually(
                        () -> peer.events.size() == 5 && RELAY.heldIds(anns).size() == 5);
            }
        }
    }

    @Test
    void theCommandPrintsASummaryAndFailsIfThePassCannotFinish() {
        atPeer(notes(3, 1, "theirs"));
        String filter = FilterJson.write(anns).toString();

        Cli.Result done = RELAY.run("sync", peer.url(), "--filter", filter);
        peer.on("NEG-OPEN", (other, open) -> peer.hangUp());
        Cli.Result cut = RELAY.run("sync", peer.url(), "--filter", filter);

        assertThat(done.out()).startsWith("had 0, needed 3, sent 0, received 3, refused 0, bytes ");
        assertThat(List.of(done.status(), cut.status())).containsExactly(0, 1);
        assertThat(cut.err()).contains("did not finish: the connection was lost");
    }
}
