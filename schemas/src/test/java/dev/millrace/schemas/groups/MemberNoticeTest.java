package dev.millrace.schemas.groups;

import static dev.millrace.schemas.groups.TestGroups.ADMIN;
import static dev.millrace.schemas.groups.TestGroups.MEMBER;
import static dev.millrace.schemas.groups.TestGroups.NOW;
import static org.assertj.core.api.Assertions.assertThat;

import dev.millrace.schemas.event.Event;
import java.util.Iterator;
import java.util.Optional;
import java.util.stream.Stream;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class MemberNoticeTest {
    private final TestGroups relay = new TestGroups(Groups.NONE);

    /** Each stored event is its kind, its date as seconds from now, and perhaps a role. */
    @ParameterizedTest
    @CsvSource({
        "member, '', 9000 0",
        "member, 9001 -30, 9000 0",
        "member, 9000 -30; 9001 -31, ''",
        "member, 9000 0; 9001 0, 9000 1",
        "member, 9000 5 admin; 9000 0, 9000 6",
        "moderator, 9001 0, 9000 1 moderator",
        "'', 9000 30; 9001 0, 9001 31",
        "'', 9001 0; 9001 0; 9000 -1, ''"
    })
    void aNoticeIsDueUnlessTheLatestSecondTellsTheTruth(String role, String stored, String due) {
        relay.act(ADMIN, GroupKinds.CREATE);
        if (!role.isEmpty()) {
            relay.act(ADMIN, GroupKinds.PUT_USER, "p|" + MEMBER.pubkey() + "|" + role);
        }
        Iterator<Event> newestFirst = Stream.of(stored.split("; ", -1))
                .filter(text -> !text.isEmpty())
                .map(MemberNoticeTest::event)
                .iterator();

        assertThat(MemberNotice.ifNeeded(relay.group(), MEMBER.pubkey(), newestFirst, NOW))
                .isEqualTo(Optional.of(due)
                        .filter(text -> !text.isEmpty())
                        .map(MemberNoticeTest::event)
                        .map(notice -> new MemberNotice(notice.createdAt(), notice.kind(), notice.tags())));
    }

    private static Event event(String text) {
        String[] words = text.split(" ", -1);
        return TestGroups.event(
                NOW + Long.parseLong(words[1]),
                ADMIN,
                Integer.parseInt(words[0]),
                "p|" + MEMBER.pubkey() + (words.length > 2 ? "|" + words[2] : ""));
    }
}
