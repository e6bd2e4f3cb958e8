package dev.millrace.ops.access;

import static dev.millrace.ops.access.GuardedRelay.RELAY;
import static dev.millrace.ops.access.GuardedRelay.at;
import static dev.millrace.ops.access.GuardedRelay.eventually;
import static dev.millrace.ops.access.GuardedRelay.isShown;
import static dev.millrace.ops.access.GuardedRelay.manage;
import static dev.millrace.ops.access.GuardedRelay.manageAs;
import static dev.millrace.ops.access.GuardedRelay.publish;
import static dev.millrace.ops.access.GuardedRelay.reset;
import static dev.millrace.ops.access.GuardedRelay.rules;
import static dev.millrace.ops.access.GuardedRelay.stored;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import dev.millrace.ops.moderation.Act;
import dev.millrace.ops.moderation.PublishedBans;
import dev.millrace.schemas.access.Audience;
import dev.millrace.schemas.access.Level;
import dev.millrace.schemas.access.Mode;
import dev.millrace.schemas.event.Author;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.Json;
import dev.millrace.schemas.event.Kinds;
import dev.millrace.schemas.filter.Filter;
import dev.millrace.schemas.filter.Visibility;
import dev.millrace.schemas.node.Snapshot;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** Bans that come from another key's list, and the list that the relay signs for others. */
class SharedBansIT {
    private final long now = Author.now();
    private final Author curator = Author.stranger();
    private final Author ada = Author.stranger();
    private final Author bo = Author.stranger();

    @BeforeEach
    void open() {
        reset();
    }

    @Test
    void aKeyIsBannedForAsLongAsItIsListedAndTheSourceIsNamed() {
        Event note = stored(ada.note("rude"));
        Event first = stored(list(now - 9, ada));
        manage("followbans", curator.pubkey(), "trusted");

        assertThat(isShown(note)).isFalse();
        assertThat(publish(ada.note("again"))).startsWith("false blocked: ");
        assertThat(manage("listbannedpubkeys"))
                .contains(Json.object()
                        .put("pubkey", ada.pubkey())
                        .put("reason", "listed by " + curator.pubkey())
                        .put("source", curator.pubkey()));

        rules(Mode.MANAGED, Audience.ANYONE);
        Event second = stored(list(now - 8, bo));
        assertThat(isShown(note)).isTrue();
        assertThat(level(bo)).isEqualTo(Level.BANNED);

        manage("unfollowbans", curator.pubkey());
        assertThat(level(bo)).isEqualTo(Level.NONE);
        assertThat(publish(list(now - 7, ada))).startsWith("false restricted: ");
        List<Act> acts = new ArrayList<>();
        RELAY.node().moderation().audit().read(entry -> acts.add(entry.act()));
        assertThat(acts)
                .filteredOn(act -> act.actor().equals(curator.pubkey()))
                .containsExactly(
                        new Act(curator.pubkey(), "sharedban", List.of(ada.pubkey()), "its list " + first.id()),
                        new Act(curator.pubkey(), "sharedunban", List.of(ada.pubkey()), "its list " + second.id()),
                        new Act(curator.pubkey(), "sharedban", List.of(bo.pubkey()), "its list " + second.id()));
    }

    @Test
    void anAdminsDecisionsOutlastTheListAndItsDeletionLiftsTheRest() {
        Author cy = Author.stranger();
        manage("followbans", curator.pubkey());
        stored(list(now - 9, ada, bo, cy));
        manage("banpubkey", ada.pubkey());
        manage("unbanpubkey", bo.pubkey());
        Event newer = stored(list(now - 8, ada, bo, cy));
        assertThat(level(bo)).isEqualTo(Level.NONE);
        assertThat(manage("listunbannedpubkeys").findValuesAsText("pubkey")).contains(bo.pubkey());

        manage("unallowpubkey", bo.pubkey());
        assertThat(level(bo)).isEqualTo(Level.BANNED);

        stored(curator.event(now, Kinds.DELETION, "", "e|" + newer.id()));
        assertThat(Stream.of(ada, bo, cy).map(SharedBansIT::level))
                .containsExactly(Level.BANNED, Level.NONE, Level.NONE);
    }

    @Test
    void aLongListIsCutAndSaysSo() {
        String[] tags = IntStream.range(0, 15_001)
                .mapToObj(number -> "p|%064x".formatted(number))
                .toArray(String[]::new);
        stored(curator.event(now, Kinds.MUTE_LIST, "", tags));
        manage("followbans", curator.pubkey());
        JsonNode followed = manage("listfollowedbans");
        manage("unfollowbans", curator.pubkey());

        assertThat(followed)
                .filteredOn(entry -> entry.path("pubkey").asText().equals(curator.pubkey()))
                .map(entry -> entry.path("taken") + " of " + entry.path("listed"))
                .containsExactly("15000 of 15001");
    }

    @Test
    void aCallThatCouldHaveNoEffectIsRefused() {
        assertThat(error("followbans", relayKey())).contains("own key");
        assertThat(error("followbans", at(Level.BANNED).pubkey())).contains("banned here");
        assertThat(error("unfollowbans", ada.pubkey())).contains("not followed");
        assertThat(manageAs(ada, "followbans", curator.pubkey()).status()).isEqualTo(401);
    }

    @Test
    void theRelayPublishesOnlyItsAdminsBansAndEmptiesTheListWhenItStops() {
        Author listed = Author.stranger();
        stored(list(now, listed));
        manage("followbans", curator.pubkey());
        RELAY.node().control().write(List.of(PublishedBans.enabledChange(true))).join();

        manage("banpubkey", ada.pubkey(), "a private reason");
        manage("banpubkey", bo.pubkey());
        manage("unbanpubkey", ada.pubkey());
        Event published = publishedList();
        assertThat(published.tags())
                .allMatch(tag -> tag.size() == 2 && tag.get(0).equals("p"));
        assertThat(published.tagValues("p")).contains(bo.pubkey()).doesNotContain(ada.pubkey(), listed.pubkey());
        assertThat(published.content()).isEmpty();
        assertThat(isShown(published)).isTrue();

        RELAY.node()
                .control()
                .write(List.of(PublishedBans.enabledChange(false)))
                .join();
        eventually(() -> publishedList().tags().isEmpty());
    }

    private Event list(long createdAt, Author... listed) {
        return curator.event(
                createdAt,
                Kinds.MUTE_LIST,
                "",
                Stream.of(listed).map(author -> "p|" + author.pubkey()).toArray(String[]::new));
    }

    private static Event publishedList() {
        Filter own = Filter.ALL.withKinds(List.of(Kinds.MUTE_LIST)).withAuthors(List.of(relayKey()));
        try (Snapshot snapshot = RELAY.node().store().snapshot()) {
            return snapshot.events(own.withLimit(1), Visibility.EVERYTHING).get(0);
        }
    }

    private static String error(String method, String key) {
        return manageAs(GuardedRelay.OWNER, method, key).json().path("error").asText();
    }

    private static String relayKey() {
        return RELAY.node().control().state().identity().orElseThrow().pubkey();
    }

    private static Level level(Author author) {
        return RELAY.node().control().state().permissions().level(author.pubkey());
    }
}
