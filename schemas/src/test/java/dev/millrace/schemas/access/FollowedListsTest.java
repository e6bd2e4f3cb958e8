package dev.millrace.schemas.access;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.millrace.schemas.event.Author;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.Kinds;
import dev.millrace.schemas.event.Refused;
import dev.millrace.schemas.filter.Visibility;
import dev.millrace.schemas.groups.Groups;
import dev.millrace.schemas.log.Source;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;

/** What follows from a followed list, which names Ada, its own author, the owner and the relay. */
class FollowedListsTest {
    private static final long NOW = 1_000_000;
    private static final Author CURATOR = Author.named("curator");
    private static final String ADA = Author.named("ada").pubkey();
    private static final String OWNER = Author.named("owner").pubkey();
    private static final String RELAY = Author.named("relay").pubkey();

    private final Map<String, Map<String, String>> sections = new HashMap<>();

    @BeforeEach
    void follow() {
        Event list = CURATOR.event(
                NOW, Kinds.MUTE_LIST, "", "p|" + ADA, "p|" + CURATOR.pubkey(), "p|" + OWNER, "p|" + RELAY);
        put(Register.BAN_LISTS, CURATOR.pubkey(), "");
        put(Register.LISTED_BANS, CURATOR.pubkey(), BanList.of(list, 10).text());
    }

    @Test
    void itBansNeitherItsAuthorNorTheOwnerNorTheRelay() {
        Permissions permissions = permissions(Mode.OPEN, null);

        assertThat(Stream.of(ADA, CURATOR.pubkey(), OWNER, RELAY).map(permissions::level))
                .containsExactly(Level.BANNED, Level.NONE, Level.OWNER, Level.NONE);
        assertThat(permissions.keysWithLevel()).containsExactlyInAnyOrder(ADA, OWNER);
    }

    @ParameterizedTest
    @EnumSource(names = {"ADMINS", "GRANTED_METHODS", "WRITERS", "READERS", "UNBANNED_KEYS", "BAN_LISTS", "PEER_LISTS"})
    void anAdminsDecisionSparesAKeyButNotFromAnAdminsBan(Register decision) {
        Permissions before = permissions(Mode.OPEN, null);
        put(decision, ADA, "");
        Permissions spared = permissions(Mode.OPEN, before);
        put(Register.BANNED_KEYS, ADA, "");

        assertThat(spared.level(ADA)).isNotEqualTo(Level.BANNED);
        assertThat(permissions(Mode.OPEN, spared).level(ADA)).isEqualTo(Level.BANNED);
    }

    @Test
    void anAdminsFollowSparesAKeyWhereFollowsCount() {
        put(Register.FOLLOWS, OWNER, ADA);
        Permissions open = permissions(Mode.OPEN, null);

        assertThat(open.level(ADA)).isEqualTo(Level.BANNED);
        assertThat(permissions(Mode.FOLLOWS, open).level(ADA)).isEqualTo(Level.WRITE);
    }

    @Test
    void itDoesNotCountWhileItsAuthorIsBanned() {
        put(Register.BANNED_KEYS, CURATOR.pubkey(), "");

        assertThat(permissions(Mode.OPEN, null).level(ADA)).isEqualTo(Level.NONE);
    }

    @ParameterizedTest
    @CsvSource({"BAN_LISTS, 10000, 39105", "PEER_LISTS, 39105, 10000"})
    void onlyTheFollowedKindPassesTheModeTheQuotaAndRetention(Register register, int followedKind, int otherKind) {
        sections.clear();
        put(register, CURATOR.pubkey(), "");
        put(Register.POLICY, Policy.NAME, "{\"all\":{\"keep_for\":60}}");
        Event followed = CURATOR.event(NOW - 99, followedKind, "");
        Event other = CURATOR.event(NOW - 99, otherKind, "");
        WriteAccess managed = new WriteAccess(permissions(Mode.MANAGED, null));
        WriteAccess curating = new WriteAccess(permissions(Mode.CURATING, null));
        Visibility retained = managed.permissions().unmoderated(NOW);

        managed.check(followed, Source.IMPORT);
        assertThatThrownBy(() -> managed.check(other, Source.IMPORT)).isInstanceOf(Refused.class);
        assertThat(List.of(followed, other))
                .filteredOn(list -> curating.isSubjectToQuota(list, Source.IMPORT))
                .containsExactly(other);
        assertThat(List.of(followed, other)).filteredOn(retained::shows).containsExactly(followed);
        assertThat(managed.permissions().listAuthors().all()).containsExactly(CURATOR.pubkey());
    }

    @ParameterizedTest
    @CsvSource({"0, 0", "0, 1", "999999999999999999, 2"})
    void aListIsCutToItsRoomAndCountsEachKeyOnce(long createdAt, int capacity) {
        Event event = CURATOR.event(createdAt, Kinds.MUTE_LIST, "", "p|" + ADA, "p|no key", "p|" + ADA, "p|" + OWNER);
        BanList list = BanList.of(event, capacity);

        assertThat(list.keys()).isEqualTo(List.of(ADA, OWNER).subList(0, capacity));
        assertThat(List.of(list.id(), list.createdAt(), list.listedCount(), list.takenCount()))
                .isEqualTo(List.of(event.id(), createdAt, 2, capacity));
    }

    private void put(Register register, String name, String value) {
        Map<String, String> entries = new HashMap<>(sections.getOrDefault(register.section(), Map.of()));
        entries.put(name, value);
        sections.put(register.section(), entries);
    }

    private Permissions permissions(Mode mode, @Nullable Permissions earlier) {
        return new Permissions(
                new AccessRules(OWNER, mode, Audience.ANYONE, 2, 0, "", 2000),
                RELAY,
                Groups.NONE,
                section -> sections.getOrDefault(section, Map.of()),
                earlier);
    }
}
