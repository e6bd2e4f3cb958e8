package dev.millrace.schemas.groups;

import static dev.millrace.schemas.groups.TestGroups.ADMIN;
import static dev.millrace.schemas.groups.TestGroups.MEMBER;
import static dev.millrace.schemas.groups.TestGroups.NOW;
import static dev.millrace.schemas.groups.TestGroups.STRANGER;
import static dev.millrace.schemas.groups.TestGroups.event;
import static org.assertj.core.api.Assertions.assertThat;

import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.Json;
import dev.millrace.schemas.log.ControlChange;
import dev.millrace.schemas.log.Origin;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class OpeningTest {
    private final TestGroups relay = new TestGroups(Groups.NONE);

    @ParameterizedTest
    @CsvSource({"private, public", "restricted, unrestricted", "hidden, visible", "closed, open"})
    void aFlagStaysUntilAnEditNamesItsOppositeAlone(String flag, String opposite) {
        relay.act(ADMIN, GroupKinds.CREATE, "private", "restricted", "hidden", "closed");
        relay.act(ADMIN, GroupKinds.EDIT, "name|Loft");
        relay.act(ADMIN, GroupKinds.EDIT, flag, opposite);
        assertThat(relay.group().metadata.tags()).hasSize(4);

        relay.act(ADMIN, GroupKinds.EDIT, opposite);
        assertThat(relay.group().metadata.tags()).hasSize(3).doesNotContain(List.of(flag));
    }

    @ParameterizedTest
    @ValueSource(ints = {0, 1, PrivateHistory.MAX_LATER_IDS, PrivateHistory.MAX_LATER_IDS + 5})
    void whatWasSaidInPrivateStaysSoHoweverItIsDated(int datedAhead) {
        List<Event> past = new ArrayList<>(List.of(
                relay.act(ADMIN, GroupKinds.CREATE, "private"),
                relay.act(ADMIN, GroupKinds.PUT_USER, "p|" + MEMBER.pubkey()),
                event(NOW - 3000, ADMIN, 9),
                event(NOW, ADMIN, 9)));
        IntStream.rangeClosed(1, datedAhead).forEach(ahead -> past.add(event(NOW + ahead, ADMIN, 9)));
        relay.act(ADMIN, GroupKinds.EDIT, "public");
        assertThat(past).noneMatch(event -> relay.shows(STRANGER, event));
        assertThat(relay.refusal(event(NOW, MEMBER, 9), Origin.CLIENT)).startsWith("error: the group is being opened");

        relay.finishOpening(past);
        relay.apply(GroupRules.DEFAULTS.toChange());

        assertThat(past).noneMatch(event -> relay.shows(STRANGER, event)).allMatch(event -> relay.shows(MEMBER, event));
        assertThat(relay.shows(STRANGER, event(NOW + (datedAhead > 1 ? 6 : 0), MEMBER, 9)))
                .isTrue();
        assertThat(relay.shows(STRANGER, ADMIN.event(NOW, GroupKinds.MEMBERS, "", "d|g")))
                .isFalse();
    }

    @ParameterizedTest
    @ValueSource(strings = {"public", "private"})
    void whoeverWalksInAfterAnOpeningReadsThePastOnlyOnceAnAdminAddsThem(String reading) {
        relay.act(ADMIN, GroupKinds.CREATE, "private", "closed");
        relay.act(ADMIN, GroupKinds.INVITE, "code|sesame");
        Event secret = event(NOW - 1, ADMIN, 9);
        relay.act(ADMIN, GroupKinds.EDIT, "open", reading);
        relay.finishOpening(List.of(secret));
        relay.act(STRANGER, GroupKinds.JOIN);
        relay.act(MEMBER, GroupKinds.JOIN, "code|sesame");

        assertThat(relay.shows(STRANGER, event(NOW, ADMIN, 9))).isTrue();
        assertThat(relay.shows(STRANGER, secret)).isFalse();
        assertThat(relay.shows(MEMBER, secret)).isTrue();
        relay.act(ADMIN, GroupKinds.PUT_USER, "p|" + STRANGER.pubkey());
        assertThat(relay.shows(STRANGER, secret)).isTrue();
    }

    @Test
    void aHiddenGroupThatIsMadeVisibleKeepsItsModerationEventsAndHidesNoMessage() {
        Event creation = relay.act(ADMIN, GroupKinds.CREATE, "hidden");
        Event message = event(NOW - 1, ADMIN, 9);
        relay.act(ADMIN, GroupKinds.EDIT, "visible");
        relay.finishOpening(List.of(creation, message));

        assertThat(relay.shows(STRANGER, creation)).isFalse();
        assertThat(relay.shows(STRANGER, message)).isTrue();
    }

    @Test
    void anAdoptionKeepsThePrivatePastOfAGroupThatWasOpenedLongAgo() {
        List<Event> acts = List.of(
                event(100, ADMIN, GroupKinds.CREATE, "private"),
                event(200, ADMIN, GroupKinds.EDIT, "name|Loft"),
                event(10_000, ADMIN, GroupKinds.EDIT, "public"));
        relay.apply(Adoption.of("g", ADMIN.pubkey(), acts, relay.groups).toProposal());

        assertThat(relay.shows(STRANGER, event(9000, ADMIN, 9))).isFalse();
        assertThat(relay.shows(STRANGER, event(10_900, ADMIN, 9))).isFalse();
        assertThat(relay.shows(STRANGER, event(20_000, ADMIN, 9))).isTrue();
    }

    @Test
    void anAdoptionOpensNoGroupThatIsPrivateHereThoughTheEditThatMadeItSoIsGone() {
        Event creation = relay.act(ADMIN, GroupKinds.CREATE);
        relay.act(ADMIN, GroupKinds.EDIT, "private");

        assertThat(Adoption.of("g", ADMIN.pubkey(), List.of(creation), relay.groups)
                        .isPrivate())
                .isTrue();
    }

    @Test
    void aGroupAsTheFirstReleaseStoredItLoadsAndIsWrittenTheSame() {
        Event put = event(NOW, ADMIN, GroupKinds.PUT_USER, "p|" + MEMBER.pubkey());
        String stored = ("{'id':'g','version':2,'ends_at':9223372036854775807,'profile':[['name','Loft'],['private']],"
                        + "'pins':[['e','%3$s']],'members':{'%2$s':'MEMBER','%1$s':'ADMIN'},'invites':['%3$s'],"
                        + "'forgotten_until':-1,'recent':[['%3$s',1000000]]}")
                .formatted(ADMIN.pubkey(), MEMBER.pubkey(), put.id())
                .replace('\'', '"');
        relay.apply(ControlChange.put(Groups.SECTION, "g/1", stored));

        assertThat(relay.shows(MEMBER, put)).isTrue();
        assertThat(relay.shows(STRANGER, put)).isFalse();
        assertThat(relay.group().remembers(put)).isTrue();
        assertThat(Json.tree(relay.group().toProposal().value().orElseThrow())).isEqualTo(Json.tree(stored));
    }
}
