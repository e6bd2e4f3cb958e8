package dev.millrace.ops.access;

import static dev.millrace.ops.access.GuardedRelay.at;
import static dev.millrace.ops.access.GuardedRelay.eventually;
import static dev.millrace.ops.access.GuardedRelay.isHeld;
import static dev.millrace.ops.access.GuardedRelay.manage;
import static dev.millrace.ops.access.GuardedRelay.policy;
import static dev.millrace.ops.access.GuardedRelay.publish;
import static dev.millrace.ops.access.GuardedRelay.reset;
import static dev.millrace.ops.access.GuardedRelay.rules;
import static dev.millrace.ops.access.GuardedRelay.stored;
import static org.assertj.core.api.Assertions.assertThat;

import dev.millrace.schemas.access.Audience;
import dev.millrace.schemas.access.Level;
import dev.millrace.schemas.access.Mode;
import dev.millrace.schemas.event.Author;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.EventJson;
import dev.millrace.schemas.event.Kinds;
import dev.millrace.schemas.event.Unverified;
import dev.millrace.schemas.filter.Filter;
import dev.millrace.schemas.log.Request;
import dev.millrace.schemas.log.Source;
import dev.millrace.schemas.node.Snapshot;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** A deletion holds whoever signs it, but one that the rules refuse leaves nothing behind. */
class RefusedDeletionsIT {
    private final long now = Author.now();

    @BeforeEach
    void open() {
        reset();
    }

    @ParameterizedTest
    @ValueSource(strings = {"ban", "policy", "quota"})
    void itErasesWhatIsHeldAndMarksNothingElse(String refusedBy) {
        Author ada = Author.stranger();
        Event held = stored(ada.note("held"));
        Event article = stored(ada.event(now - 9, Kinds.ARTICLE, "", "d|held"));
        List<Event> later = IntStream.range(0, 30)
                .mapToObj(number -> ada.note("later " + number))
                .toList();
        Stream<String> addresses = Stream.of("held", "later").map(name -> "a|30023:" + ada.pubkey() + ":" + name);
        String[] tags = Stream.concat(
                        Stream.concat(Stream.of(held), later.stream()).map(event -> "e|" + event.id()), addresses)
                .toArray(String[]::new);
        switch (refusedBy) {
            case "ban" -> manage("banpubkey", ada.pubkey());
            case "policy" -> policy("[all]\ndeny_kinds = [5]");
            default -> rules(Mode.CURATING, Audience.ANYONE);
        }

        assertThat(publish(ada.event(now, Kinds.DELETION, "", tags)))
                .startsWith("false ")
                .endsWith("deleted all the same)");

        manage("unbanpubkey", ada.pubkey());
        reset();
        assertThat(List.of(held, article)).noneMatch(GuardedRelay::isHeld);
        assertThat(publish(held)).startsWith("false blocked: ");
        assertThat(publish(ada.event(now - 1, Kinds.ARTICLE, "", "d|held"))).startsWith("false blocked: ");
        stored(later.get(29));
        stored(ada.event(now - 1, Kinds.ARTICLE, "", "d|later"));
    }

    @ParameterizedTest
    @CsvSource({
        "5, buy this, k|1059",
        "62, buy this, k|1059",
        "5, '', t|buy",
        "5, '', a|buy this",
        "62, '', relay|wss://buy.example"
    })
    void aStrangerStoresNoTextByDeleting(int kind, String content, String tag) {
        rules(Mode.MANAGED, Audience.ANYONE);
        Author stranger = Author.stranger();
        Event wrap = stored(stranger.event(now, Kinds.GIFT_WRAP, "", "p|" + GuardedRelay.OWNER.pubkey()));
        Event request = stranger.event(now, kind, content, "e|" + wrap.id(), "relay|ALL_RELAYS", tag);

        assertThat(publish(request)).startsWith("false restricted: ");
        assertThat(List.of(wrap, request)).noneMatch(GuardedRelay::isHeld);
    }

    @ParameterizedTest
    @CsvSource({"banpubkey, 5", "banpubkey, 62", "unallowpubkey, 5", "unallowpubkey, 62"})
    void aKeyThatIsShutOutAndHasNoEventsStillDeletesTheWrapsSentToIt(String method, int kind) {
        rules(Mode.MANAGED, Audience.ANYONE);
        Author reader = at(Level.READ);
        Event wrap = stored(Author.stranger().event(now, Kinds.GIFT_WRAP, "", "p|" + reader.pubkey()));
        Event others = stored(Author.stranger().event(now, Kinds.GIFT_WRAP, "", "p|" + GuardedRelay.OWNER.pubkey()));
        manage(method, reader.pubkey());

        assertThat(publish(reader.event(now, kind, "", "e|" + wrap.id(), "e|" + others.id(), "relay|ALL_RELAYS")))
                .startsWith("false ");
        assertThat(isHeld(wrap)).isFalse();
        assertThat(isHeld(others)).isTrue();
    }

    @Test
    void eachThingThatADeletionNamesCountsAgainstTheRate() {
        Author ada = Author.stranger();
        String[] targets = IntStream.range(0, 7000)
                .mapToObj(number -> "a|made up " + number)
                .toArray(String[]::new);
        String[] address = {"X-Forwarded-For", "203.0.113.61"};

        assertThat(GuardedRelay.WEB
                        .send(
                                "POST",
                                "/api/events",
                                EventJson.write(ada.event(now, Kinds.DELETION, "", targets)),
                                address)
                        .status())
                .isEqualTo(201);
        assertThat(GuardedRelay.WEB
                        .send(
                                "POST",
                                "/api/events",
                                EventJson.write(Author.stranger().note("next")),
                                address)
                        .status())
                .isEqualTo(429);
        assertThat(publish(ada.note("from elsewhere"))).startsWith("false rate-limited: ");
    }

    @Test
    void aLongHistoryVanishesAtOnceAndIsErasedInSteps() {
        Author ada = at(Level.WRITE);
        List<Event> history = IntStream.range(0, 900)
                .mapToObj(number -> ada.event(now - number, 7, "+"))
                .toList();
        history.stream()
                .map(event -> GuardedRelay.RELAY
                        .node()
                        .intake()
                        .submit(new Request.Publish(Unverified.of(event), Source.IMPORT)))
                .toList()
                .forEach(CompletableFuture::join);

        Event request = stored(ada.event(now, Kinds.VANISH, "", "relay|ALL_RELAYS"));

        assertThat(GuardedRelay.RELAY.heldIds(Filter.ALL.withAuthors(List.of(ada.pubkey()))))
                .containsExactly(request.id());
        assertThat(history.subList(0, 20)).allMatch(event -> publish(event).startsWith("false blocked: "));
        eventually(() -> {
            try (Snapshot snapshot = GuardedRelay.RELAY.node().store().snapshot()) {
                return !snapshot.hidesUnerased();
            }
        });
        assertThat(GuardedRelay.RELAY.heldIds(Filter.ALL.withAuthors(List.of(ada.pubkey()))))
                .containsExactly(request.id());
    }
}
