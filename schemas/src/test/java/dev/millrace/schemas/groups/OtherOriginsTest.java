package dev.millrace.schemas.groups;

import static dev.millrace.schemas.groups.TestGroups.ADMIN;
import static dev.millrace.schemas.groups.TestGroups.MEMBER;
import static dev.millrace.schemas.groups.TestGroups.NOW;
import static dev.millrace.schemas.groups.TestGroups.STRANGER;
import static dev.millrace.schemas.groups.TestGroups.event;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatCode;

import dev.millrace.schemas.event.Author;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.log.Origin;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;

/** What comes by import or from a trusted peer. */
class OtherOriginsTest {
    private final TestGroups relay = new TestGroups(Groups.NONE);

    @ParameterizedTest
    @EnumSource(names = {"CLIENT", "PEER", "TRUSTED_PEER", "IMPORT"})
    void aRestrictedGroupTakesOnlyMembersEventsFromAnyOrigin(Origin origin) {
        relay.act(ADMIN, GroupKinds.CREATE, "restricted", "closed");

        assertThat(Stream.of(9, GroupKinds.JOIN, GroupKinds.PIN))
                .allMatch(kind ->
                        relay.refusal(event(NOW, STRANGER, kind), origin).startsWith("restricted: "));
        assertThat(relay.refusal(STRANGER.event(NOW, 9, "", "h|other", "h|g"), origin))
                .contains("exactly one");
        assertThatCode(() -> relay.gate().check(event(NOW, ADMIN, 9), origin)).doesNotThrowAnyException();
    }

    @Test
    void onlyTheOperatorBringsInWhatIsOlderThanARestrictedGroup() {
        relay.act(ADMIN, GroupKinds.CREATE, "restricted");
        Event old = event(5, STRANGER, 9);

        assertThat(relay.refusal(old, Origin.TRUSTED_PEER)).contains("only members");
        assertThatCode(() -> relay.gate().check(old, Origin.IMPORT)).doesNotThrowAnyException();
    }

    @Test
    void aTrustedPeerBringsNoModerationOrDescriptionThatItsAuthorCouldNotSend() {
        relay.act(ADMIN, GroupKinds.CREATE);
        relay.act(MEMBER, GroupKinds.JOIN);

        assertThat(relay.refusal(event(NOW, MEMBER, GroupKinds.REMOVE_USER), Origin.TRUSTED_PEER))
                .contains("at the relay that hosts it");
        assertThat(relay.refusal(ADMIN.event(NOW, GroupKinds.METADATA, "", "d|g"), Origin.TRUSTED_PEER))
                .contains("only the relay describes");
    }

    @ParameterizedTest
    @CsvSource({"9007, h|g", "9002, h|g", "39000, d|g"})
    void aGroupThatAnImportShowsToBePrivateIsShownOnlyToItsAuthorsAndStaysPrivateWhenAdopted(int kind, String tag) {
        relay.apply(relay.groups
                .withheld()
                .onImportOf(ADMIN.event(1, kind, "", tag, "private"))
                .orElseThrow());
        Event message = event(5, MEMBER, 9);

        assertThat(relay.shows(MEMBER, message)).isTrue();
        assertThat(relay.shows(STRANGER, message)).isFalse();
        assertThat(relay.shows(STRANGER, ADMIN.event(5, GroupKinds.MEMBERS, "", "d|g")))
                .isFalse();
        assertThat(relay.refusal(event(NOW, STRANGER, GroupKinds.CREATE), Origin.CLIENT))
                .contains("is taken");
        assertThat(Adoption.of("g", ADMIN.pubkey(), List.of(event(1, ADMIN, GroupKinds.CREATE)), relay.groups)
                        .isPrivate())
                .isTrue();
    }

    @ParameterizedTest
    @CsvSource({"name|Mill, -600", "name|Mill, 600", "private, -600", "private, 600"})
    void anImportedPrivateGroupIsKeptFromAStrangerWhoHasTakenItsId(String tag, int secondsLater) {
        Event message = event(5, MEMBER, 9);
        relay.act(STRANGER, GroupKinds.CREATE, tag);
        relay.act(STRANGER, GroupKinds.PUT_USER, "p|" + ADMIN.pubkey() + "|admin");
        assertThat(relay.shows(STRANGER, message)).isTrue();

        relay.apply(relay.groups
                .withheld()
                .onImportOf(event(NOW + secondsLater, ADMIN, GroupKinds.CREATE, "private"))
                .orElseThrow());

        assertThat(relay.shows(STRANGER, message)).isFalse();
        assertThat(relay.groups.withheld().list().get("g")).contains("clashes");
        assertThat(Stream.of(GroupKinds.DELETE, GroupKinds.DELETE_EVENT))
                .allMatch(kind -> relay.refusal(event(NOW, STRANGER, kind, "e|" + message.id()), Origin.CLIENT)
                        .contains("may erase"));
    }

    @Test
    void aStrangerWhoHasTakenAClosedGroupsIdDoesNotGetItsInvites() {
        relay.act(STRANGER, GroupKinds.CREATE);

        relay.apply(relay.groups
                .withheld()
                .onImportOf(event(1, ADMIN, GroupKinds.CREATE, "closed"))
                .orElseThrow());

        assertThat(relay.shows(STRANGER, event(5, ADMIN, GroupKinds.INVITE, "code|sesame")))
                .isFalse();
    }

    @Test
    void anOpenedGroupsDescriptionAloneKeepsItsPastPrivateWhereItIsImported() {
        TestGroups home = new TestGroups(Groups.NONE);
        home.act(ADMIN, GroupKinds.CREATE, "private");
        home.act(ADMIN, GroupKinds.EDIT, "public");
        List<List<String>> tags =
                home.groups.find("g").orElseThrow().description().get(GroupKinds.METADATA);

        relay.apply(relay.groups
                .withheld()
                .onImportOf(Author.named("home").key().sign(NOW, GroupKinds.METADATA, tags, ""))
                .orElseThrow());

        assertThat(tags).doesNotContain(List.of("private"));
        assertThat(relay.shows(STRANGER, event(5, MEMBER, 9))).isFalse();
    }

    @Test
    void aGroupDoesNotClashWithItsOwnEvents() {
        Event creation = event(NOW, ADMIN, GroupKinds.CREATE, "private");
        relay.apply(GroupAction.create("g", creation).toProposal());

        assertThat(Stream.of(creation, event(NOW + 1, ADMIN, GroupKinds.EDIT, "private")))
                .allMatch(own -> relay.groups.withheld().onImportOf(own).isEmpty());
    }

    @Test
    void anImportedInviteIsKeptFromOthersWithGroupsOffAndHidesNothingElse() {
        relay.apply(GroupRules.DEFAULTS.toChange());
        Event invite = event(5, ADMIN, GroupKinds.INVITE, "code|sesame");
        assertThat(relay.groups.withheld().onImportOf(event(1, ADMIN, GroupKinds.CREATE)))
                .isEmpty();
        relay.apply(relay.groups.withheld().onImportOf(invite).orElseThrow());

        assertThat(relay.shows(STRANGER, invite)).isFalse();
        assertThat(relay.shows(STRANGER, event(5, ADMIN, 9))).isTrue();
    }

    @ParameterizedTest
    @CsvSource({"name|Mill, true", "closed, true", "private, false"})
    void aGroupIsWithheldWhileItIsImportedAndAfterwardsOnlyIfItIsPrivate(String tag, boolean shown) {
        Event message = event(5, MEMBER, 9);
        relay.apply(relay.groups.withheld().onImportStart("g").orElseThrow());
        relay.groups
                .withheld()
                .onImportOf(event(1, ADMIN, GroupKinds.CREATE, tag))
                .ifPresent(relay::apply);
        assertThat(relay.shows(STRANGER, message)).isFalse();

        relay.apply(relay.groups.withheld().onImportEnd("g").orElseThrow());
        assertThat(relay.shows(STRANGER, message)).isEqualTo(shown);
    }

    @Test
    void theOldRelaysNoticesSayWhoJoinedAndDemoteNobody() {
        Author oldRelay = Author.named("old relay");
        Adoption adoption = new Adoption("g", ADMIN.pubkey(), Optional.of(oldRelay.pubkey()));
        Stream.of(
                        event(1, ADMIN, GroupKinds.CREATE),
                        event(1, oldRelay, GroupKinds.PUT_USER, "p|" + ADMIN.pubkey(), "p|" + MEMBER.pubkey()),
                        event(2, oldRelay, GroupKinds.PUT_USER, "p|" + STRANGER.pubkey()),
                        event(3, oldRelay, GroupKinds.REMOVE_USER, "p|" + STRANGER.pubkey()))
                .forEach(act -> adoption.add(() -> act));

        assertThat(adoption.replay(relay.groups, NOW).members)
                .isEqualTo(Map.of(ADMIN.pubkey(), Role.ADMIN, MEMBER.pubkey(), Role.MEMBER));
    }
}
