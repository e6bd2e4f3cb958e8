package dev.millrace.ops.access;

import static dev.millrace.ops.access.GuardedRelay.at;
import static dev.millrace.ops.access.GuardedRelay.isHeld;
import static dev.millrace.ops.access.GuardedRelay.isShown;
import static dev.millrace.ops.access.GuardedRelay.manage;
import static dev.millrace.ops.access.GuardedRelay.publish;
import static dev.millrace.ops.access.GuardedRelay.reset;
import static dev.millrace.ops.access.GuardedRelay.rules;
import static dev.millrace.ops.access.GuardedRelay.stored;
import static org.assertj.core.api.Assertions.assertThat;

import dev.millrace.ops.web.WebClient;
import dev.millrace.schemas.access.Audience;
import dev.millrace.schemas.access.Level;
import dev.millrace.schemas.access.Mode;
import dev.millrace.schemas.event.Author;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.Kinds;
import dev.millrace.schemas.filter.Filter;
import java.util.List;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** A banned key or a former member can still delete, and peers can learn of it. */
class ShutOutDeletionsIT {
    private final long now = Author.now();

    @BeforeEach
    void open() {
        reset();
    }

    @ParameterizedTest
    @CsvSource({"banpubkey, 5", "banpubkey, 62", "unallowpubkey, 5", "unallowpubkey, 62"})
    void aRequestWithAReasonMayBeFollowedByOneWithoutWhichAnyoneCanFetch(String method, int kind) {
        rules(Mode.MANAGED, Audience.ANYONE);
        Author ada = at(Level.WRITE);
        Event note = stored(ada.event(now - 9, Kinds.NOTE, "regret"));
        String[] tags = {"e|" + note.id(), "relay|ALL_RELAYS"};
        manage(method, ada.pubkey());

        Event wordy = ada.event(now, kind, "buy this", tags);
        assertThat(publish(wordy)).startsWith("false ").contains("send one with no reason");
        assertThat(isHeld(note) || isHeld(wordy)).isFalse();

        Event bare = stored(ada.event(now, kind, "", tags));
        assertThat(isShown(bare)).isTrue();
        assertThat(publish(bare)).startsWith("true duplicate: ");
        publish(ada.event(now + 1, kind, "", tags));
        assertThat(GuardedRelay.RELAY.heldIds(Filter.ALL.withAuthors(List.of(ada.pubkey()))))
                .as("one erasure pays for one stored request")
                .hasSize(1);
    }

    @Test
    void aBanHidesAnEarlierRequestOnlyIfItHasText() {
        Author ada = Author.stranger();
        String target = "e|" + stored(ada.note("regret")).id();
        Event wordy = stored(ada.event(now, Kinds.DELETION, "buy this", target));
        Event bare = stored(ada.event(now, Kinds.DELETION, "", target));
        manage("banpubkey", ada.pubkey());

        assertThat(List.of(wordy, bare)).filteredOn(GuardedRelay::isShown).containsExactly(bare);
    }

    @Test
    void aStrangerCannotPayForARequestWithTheMarkOfAnother() {
        rules(Mode.MANAGED, Audience.ANYONE);
        Author stranger = Author.stranger();

        assertThat(publish(stranger.event(now, Kinds.VANISH, "", "relay|ALL_RELAYS")))
                .startsWith("false restricted: ");
        assertThat(publish(stranger.event(now + 1, Kinds.VANISH, "", "relay|ALL_RELAYS")))
                .startsWith("false restricted: ");
    }

    @ParameterizedTest
    @ValueSource(strings = {"banpubkey", "unallowpubkey"})
    void httpDeletesTheirOwnEventsAndTellsNothingOfOthers(String method) {
        rules(Mode.MANAGED, Audience.MEMBERS);
        Author ada = at(Level.WRITE);
        Event own = stored(ada.note("mine"));
        Event others = stored(GuardedRelay.OWNER.note("not " + ada.pubkey()));
        manage(method, ada.pubkey());

        assertThat(delete(ada, own.id()).status()).isEqualTo(204);
        assertThat(isHeld(own)).isFalse();
        WebClient.Answer refusal = delete(ada, others.id());
        assertThat(refusal.status()).isEqualTo(403);
        assertThat(refusal.text()).isEqualTo(delete(ada, "0".repeat(64)).text());
        assertThat(isHeld(others)).isTrue();
        stored(ada.event(now, Kinds.DELETION, "", "e|" + own.id()));
    }

    private static WebClient.Answer delete(Author caller, String id) {
        return GuardedRelay.WEB.signed(caller, "DELETE", "/api/events/" + id, "");
    }
}
