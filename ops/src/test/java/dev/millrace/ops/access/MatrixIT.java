package dev.millrace.ops.access;

import static dev.millrace.ops.access.GuardedRelay.OWNER;
import static dev.millrace.ops.access.GuardedRelay.RELAY;
import static dev.millrace.ops.access.GuardedRelay.WEB;
import static dev.millrace.ops.access.GuardedRelay.at;
import static dev.millrace.ops.access.GuardedRelay.information;
import static dev.millrace.ops.access.GuardedRelay.isHeld;
import static dev.millrace.ops.access.GuardedRelay.manage;
import static dev.millrace.ops.access.GuardedRelay.policy;
import static dev.millrace.ops.access.GuardedRelay.publish;
import static dev.millrace.ops.access.GuardedRelay.reset;
import static dev.millrace.ops.access.GuardedRelay.rules;
import static org.assertj.core.api.Assertions.assertThat;

import dev.millrace.ops.TestClient;
import dev.millrace.schemas.access.AccessRules;
import dev.millrace.schemas.access.Audience;
import dev.millrace.schemas.access.Level;
import dev.millrace.schemas.access.Mode;
import dev.millrace.schemas.event.Author;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.EventJson;
import dev.millrace.schemas.event.Kinds;
import dev.millrace.schemas.event.Unverified;
import dev.millrace.schemas.log.Origin;
import dev.millrace.schemas.log.Request;
import dev.millrace.schemas.log.Source;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Function;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Every mode and level, on every way in and every way out. */
class MatrixIT {
    private static final Map<Level, Author> PEOPLE = new EnumMap<>(Level.class);

    @BeforeAll
    static void appoint() {
        reset();
        Stream.of(Level.values()).forEach(level -> PEOPLE.put(level, at(level)));
    }

    @ParameterizedTest
    @CsvSource({
        // mode, and the answer to: banned, none, read, write, admin, owner
        "OPEN,     blocked ok ok ok ok ok",
        "FOLLOWS,  blocked restricted restricted ok ok ok",
        "MANAGED,  blocked restricted restricted ok ok ok",
        "CURATING, blocked rate-limited rate-limited ok ok ok"
    })
    void eachWayInGivesTheSameAnswer(Mode mode, String answers) {
        rules(new AccessRules(OWNER.pubkey(), mode, Audience.ANYONE, 0, 0, "", 2000));
        Map<String, Function<Event, String>> writePaths = Map.of(
                "WebSocket", event -> publish(event).replaceFirst("true|false ", ""),
                "HTTP",
                        event -> WEB.post("/api/events", EventJson.toText(event))
                                .outcome()
                                .substring(3)
                                .strip(),
                "peer", event -> submit(event, new Source(Origin.PEER, "wss://peer.example", Set.of())),
                "trusted peer", event -> submit(event, new Source(Origin.TRUSTED_PEER, "wss://peer.example", Set.of())),
                "import", event -> submit(event, Source.IMPORT));
        writePaths.forEach((path, send) -> PEOPLE.forEach((level, author) -> {
            Event note = author.note(mode + " by " + path);
            String expected = answers.split(" ", -1)[level.ordinal()];
            String message = send.apply(note);
            assertThat(message.isEmpty() ? "ok" : message.split(":", -1)[0])
                    .as("%s by %s", level, path)
                    .isEqualTo(expected);
            assertThat(isHeld(note)).isEqualTo(expected.equals("ok"));
        }));
    }

    @ParameterizedTest
    @CsvSource({
        // who may read, and what is seen: anonymously, then by banned, none, read, write, admin, owner
        "ANYONE,        y n y y y y y",
        "AUTHENTICATED, n n y y y y y",
        "MEMBERS,       n n n y y y y",
        "ADMINS,        n n n n n y y"
    })
    void eachWayOutShowsTheSame(Audience audience, String seen) {
        rules(Mode.OPEN, audience);
        List<Author> readers = new ArrayList<>(PEOPLE.values());
        readers.add(0, null);
        for (int reader = 0; reader < readers.size(); reader++) {
            assertThat(ReadPaths.showing(readers.get(reader), Author.stranger(), Kinds.NOTE, note -> {}))
                    .as("reader %d", reader)
                    .isEqualTo(seen.charAt(2 * reader) == 'y' ? ReadPaths.ALL : Set.of());
        }
    }

    @Test
    void aBanHidesOnEveryStoredPathFromEveryone() {
        rules(Mode.OPEN, Audience.ANYONE);
        for (Author reader : Arrays.asList(null, OWNER)) {
            Author author = Author.stranger();
            assertThat(ReadPaths.showing(reader, author, Kinds.NOTE, note -> manage("banpubkey", author.pubkey())))
                    .containsExactlyInAnyOrder("live", "live stream");
        }
    }

    @Test
    void aKindKeptForMembersIsHiddenFromOthersButItsAuthor() {
        rules(Mode.OPEN, Audience.ANYONE);
        policy("[kind.1111]\nread = 'members'");
        Author author = Author.stranger();
        assertThat(ReadPaths.showing(null, author, Kinds.COMMENT, note -> {})).isEmpty();
        assertThat(ReadPaths.showing(PEOPLE.get(Level.NONE), author, Kinds.COMMENT, note -> {}))
                .isEmpty();
        assertThat(ReadPaths.showing(PEOPLE.get(Level.READ), author, Kinds.COMMENT, note -> {}))
                .isEqualTo(ReadPaths.ALL);
        assertThat(ReadPaths.showing(author, author, Kinds.COMMENT, note -> {})).isEqualTo(ReadPaths.ALL);
        try (TestClient client = RELAY.connect()) {
            assertThat(client.ask("{'kinds':[1111]}").ending()).startsWith("auth-required: ");
        }
    }

    @Test
    void aClosedRelaySaysWhatItIsAndWhatToDo() {
        rules(Mode.MANAGED, Audience.MEMBERS);
        assertThat(information().get("limitation").toString())
                .contains("\"auth_required\":true", "\"restricted_writes\":true");
        assertThat(WEB.get("/").outcome()).isEqualTo("200");
        assertThat(WEB.get("/").text()).contains("Millrace", "read only by members");
        try (TestClient client = RELAY.connect()) {
            assertThat(client.ask("{}").ending()).startsWith("auth-required: ");
            assertThat(client.as(PEOPLE.get(Level.NONE)).ask("{}").ending()).startsWith("restricted: ");
            assertThat(client.as(PEOPLE.get(Level.READ)).ask("{'limit':0}").ending())
                    .isIn("finish", "more");
            assertThat(client.as(PEOPLE.get(Level.BANNED)).ask("{}").ending()).startsWith("blocked: ");
        }
    }

    private static String submit(Event event, Source source) {
        return RELAY.node()
                .intake()
                .submit(new Request.Publish(Unverified.of(event), source))
                .join()
                .message();
    }
}
