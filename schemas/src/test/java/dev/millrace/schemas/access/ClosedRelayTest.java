package dev.millrace.schemas.access;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.millrace.schemas.event.Author;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.Kinds;
import dev.millrace.schemas.event.Outcome;
import dev.millrace.schemas.event.Refused;
import dev.millrace.schemas.filter.Filter;
import dev.millrace.schemas.filter.Visibility;
import dev.millrace.schemas.groups.GroupRules;
import dev.millrace.schemas.groups.Groups;
import dev.millrace.schemas.log.Origin;
import dev.millrace.schemas.log.Source;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** What strangers may send to, ask of and read from a relay. Its inbox kinds are 9735 and 24133. */
class ClosedRelayTest {
    private static final long NOW = 1_000_000;
    private static final Author STRANGER = Author.named("stranger");
    private static final Author WRITER = Author.named("writer");

    private final Map<String, Map<String, String>> sections = new HashMap<>(Map.of(
            Register.WRITERS.section(), Map.of(WRITER.pubkey(), ""),
            Register.READERS.section(), Map.of(key("reader"), ""),
            Register.BANNED_KEYS.section(), Map.of(key("banned"), ""),
            Register.INVITES.section(),
                    Map.of(Permissions.inviteName("fresh"), "2000000", Permissions.inviteName("stale"), "1")));

    @ParameterizedTest
    @CsvSource({
        "9735, writer, ok",
        "24133, reader, ok",
        "1059, reader, ok",
        "9735, banned, restricted",
        "9735, stranger, restricted",
        "1, writer, restricted"
    })
    void anyoneMayAddressAnInboxKindToAMember(int kind, String addressee, String answer) {
        Event event = STRANGER.event(NOW, kind, "", "p|not a key", "p|" + key(addressee));

        for (Origin origin : List.of(Origin.CLIENT, Origin.PEER, Origin.IMPORT)) {
            assertThat(answer(relay(Mode.MANAGED, Audience.ANYONE, false), event, new Source(origin, "", Set.of())))
                    .isEqualTo(answer);
        }
    }

    @ParameterizedTest
    @CsvSource({
        "true, CLIENT, writer, 1, ok",
        "true, CLIENT, '', 1, auth-required",
        "true, CLIENT, '', 5, restricted",
        "true, CLIENT, reader, 1, restricted",
        "true, CLIENT, writer banned, 1, restricted",
        "true, CLIENT, writer, 9007, restricted",
        "true, PEER, writer, 1, restricted",
        "false, CLIENT, writer, 1, restricted",
        "false, CLIENT, '', 1, restricted"
    })
    void onlyAnAuthenticatedWriterRelaysAStrangersEvent(
            boolean allowed, Origin origin, String senders, int kind, String answer) {
        Set<String> keys = Stream.of(senders.split(" ", -1))
                .filter(name -> !name.isEmpty())
                .map(ClosedRelayTest::key)
                .collect(Collectors.toSet());
        Source source = new Source(origin, "", keys);
        Event event = STRANGER.event(NOW, kind, "");

        assertThat(answer(relay(Mode.FOLLOWS, Audience.ANYONE, allowed), event, source))
                .isEqualTo(answer);
        assertThat(new WriteAccess(relay(Mode.CURATING, Audience.ANYONE, allowed)).isSubjectToQuota(event, source))
                .isNotEqualTo(answer.equals("ok"));
    }

    @Test
    void aStrangerReadsOnlyTheEphemeralInboxKindsThatAreAddressedToThem() {
        Permissions relay = relay(Mode.MANAGED, Audience.MEMBERS, false);
        Set<String> keys = Set.of(STRANGER.pubkey());
        Visibility visibility = relay.visibility(new Reader(keys, Level.NONE), NOW);
        Filter replies = Filter.ALL.withKinds(List.of(24133)).withTag("p", keys);
        Event reply = WRITER.event(NOW, 24133, "", "p|" + STRANGER.pubkey());

        assertThat(Stream.of(
                                reply,
                                WRITER.event(NOW, 24133, "", "p|" + key("reader")),
                                WRITER.event(NOW, 9735, "", "p|" + STRANGER.pubkey()),
                                WRITER.event(NOW, 23195, "", "p|" + STRANGER.pubkey()))
                        .filter(visibility::shows))
                .containsExactly(reply);
        assertThat(Stream.of(
                                replies,
                                Filter.ALL.withKinds(List.of(24133)),
                                replies.withKinds(List.of(24133, 9735)),
                                replies.withTag("p", List.of(WRITER.pubkey())))
                        .filter(filter -> relay.asksOnlyForReplies(filter, keys)))
                .containsExactly(replies);
        assertThat(relay.asksOnlyForReplies(replies, Set.of(STRANGER.pubkey(), key("banned"))))
                .isFalse();
        assertThat(relay.visibility(new Reader(Set.of(), Level.NONE), NOW)).isEqualTo(Visibility.NOTHING);
    }

    @ParameterizedTest
    @CsvSource({
        "OPEN, stranger, '', EPHEMERAL",
        "OPEN, stranger, guess, EPHEMERAL",
        "CURATING, stranger, stale, EPHEMERAL",
        "OPEN, stranger, fresh, DONE",
        "MANAGED, reader, fresh, DONE",
        "MANAGED, writer, fresh, DUPLICATE",
        "MANAGED, writer, '', DUPLICATE"
    })
    void aKeyThatMayWriteIsWelcomedAndOnlyAnInviteMakesANewMember(
            Mode mode, String name, String claim, Outcome outcome) {
        assertThat(new MembershipRequest(key(name), false, claim)
                        .decide(relay(mode, Audience.MEMBERS, false), NOW)
                        .outcome())
                .isEqualTo(outcome);
    }

    @Test
    void aKeyThatThePolicyShutsOutIsNotWelcomed() {
        sections.put(Register.POLICY.section(), Map.of(Policy.NAME, "{\"all\":{\"allow_keys\":[]}}"));

        assertThatThrownBy(() -> new MembershipRequest(STRANGER.pubkey(), false, "")
                        .decide(relay(Mode.OPEN, Audience.ANYONE, false), NOW))
                .hasMessageStartingWith("restricted: ");
    }

    @Test
    void whoeverMayNotReadTheListOfMembersMayNotReadTheirAnnouncements() {
        sections.put(Register.POLICY.section(), Map.of(Policy.NAME, "{\"kind\":{\"13534\":{\"read\":\"MEMBERS\"}}}"));
        Permissions relay = relay(Mode.MANAGED, Audience.ANYONE, false);
        Reader stranger = new Reader(Set.of(STRANGER.pubkey()), Level.NONE);

        for (int kind : List.of(Kinds.MEMBER_ADDED, Kinds.MEMBER_REMOVED)) {
            Event announcement = Author.named("relay").event(NOW, kind, "", "-", "p|" + WRITER.pubkey());
            assertThat(relay.visibility(stranger, NOW).shows(announcement)).isFalse();
            assertThat(relay.peerVisibility(stranger, ReadRules.OPEN, true, NOW).shows(announcement))
                    .isFalse();
            assertThat(relay.visibility(new Reader(Set.of(key("reader")), Level.READ), NOW)
                            .shows(announcement))
                    .isTrue();
        }
    }

    private Permissions relay(Mode mode, Audience read, boolean membersMayRelay) {
        return new Permissions(
                new AccessRules("", mode, read, 50, 0, "", 0, Set.of(9735, 24133), membersMayRelay),
                "",
                Groups.NONE.with(List.of(new GroupRules(true, false, 1).toChange())),
                section -> sections.getOrDefault(section, Map.of()));
    }

    private static String answer(Permissions relay, Event event, Source source) {
        try {
            new WriteAccess(relay).check(event, source);
            return "ok";
        } catch (Refused refused) {
            return refused.verdict().message().split(":", -1)[0];
        }
    }

    private static String key(String name) {
        return Author.named(name).pubkey();
    }
}
