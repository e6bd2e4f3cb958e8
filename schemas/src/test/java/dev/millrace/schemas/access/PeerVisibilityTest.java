package dev.millrace.schemas.access;

import static org.assertj.core.api.Assertions.assertThat;

import dev.millrace.schemas.event.Author;
import dev.millrace.schemas.filter.Visibility;
import dev.millrace.schemas.groups.Groups;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** The policy here keeps kind 20 to members and kind 21 to admins. */
class PeerVisibilityTest {
    private static final String POLICY = "{\"kind\":{\"20\":{\"read\":\"MEMBERS\"},\"21\":{\"read\":\"ADMINS\"}}}";

    @ParameterizedTest
    @CsvSource({
        "ANYONE,  NONE, true,  '',                          1 4 5",
        "ANYONE,  NONE, true,  anyone 20:authenticated,     1 4 5",
        "ANYONE,  NONE, true,  anyone 20:members 21:admins, 1 4 5 20 21",
        "ANYONE,  NONE, false, anyone 20:members 21:admins, 1 5 20",
        "MEMBERS, NONE, true,  anyone,                      4 5",
        "MEMBERS, NONE, true,  nobody 20:,                  4 5",
        "MEMBERS, NONE, true,  anyone 20:members,           4 5 20",
        "MEMBERS, NONE, true,  members,                     1 4 5 20",
        "MEMBERS, READ, true,  anyone,                      1 4 5 20"
    })
    void aTrustedPeerGetsOnlyKindsThatItShowsToNoMoreReadersOrWasLetInTo(
            Audience here, Level level, boolean mutual, String there, String kinds) {
        Permissions permissions = new Permissions(
                new AccessRules("", Mode.OPEN, here, 0, 0, "", 0),
                "",
                Groups.NONE,
                section -> section.equals(Register.POLICY.section()) ? Map.of(Policy.NAME, POLICY) : Map.of());
        Visibility visibility = permissions.peerVisibility(
                new Reader(Set.of(Author.named("peer").pubkey()), level),
                ReadRules.fromWords(List.of(there.split(" ", -1))),
                mutual,
                0);

        assertThat(Stream.of(1, 4, 5, 20, 21)
                        .filter(kind -> visibility.shows(Author.named("ann").event(1, kind, "")))
                        .map(String::valueOf)
                        .collect(Collectors.joining(" ")))
                .isEqualTo(kinds);
        assertThat(ReadRules.fromWords(permissions.readRules().toWords())).isEqualTo(permissions.readRules());
    }
}
