package dev.millrace.schemas.groups;

import static dev.millrace.schemas.groups.TestGroups.ADMIN;
import static dev.millrace.schemas.groups.TestGroups.MEMBER;
import static dev.millrace.schemas.groups.TestGroups.NOW;
import static dev.millrace.schemas.groups.TestGroups.STRANGER;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatCode;

import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.Kinds;
import dev.millrace.schemas.filter.Filter;
import dev.millrace.schemas.log.Origin;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

class MlsMessagesTest {
    private static final String CHAT = "ab".repeat(32);

    private final TestGroups relay = new TestGroups(Groups.NONE);

    @ParameterizedTest
    @EnumSource(names = {"CLIENT", "PEER", "TRUSTED_PEER", "IMPORT"})
    void aMessageAndItsDeletionPassFromAnyOriginHoweverOld(Origin origin) {
        relay.act(ADMIN, GroupKinds.CREATE, "private", "restricted");

        for (Event event : List.of(
                STRANGER.event(5, Kinds.MLS_MESSAGE, "", "h|" + CHAT),
                STRANGER.event(5, Kinds.DELETION, "", "h|" + CHAT, "k|445"))) {
            assertThatCode(() -> relay.gate().check(event, origin)).doesNotThrowAnyException();
            assertThat(relay.shows(MEMBER, event)).isTrue();
        }
    }

    @ParameterizedTest
    @EnumSource(names = {"CLIENT", "PEER", "TRUSTED_PEER", "IMPORT"})
    void theKindIsNoWayIntoOrOutOfAGroup(Origin origin) {
        relay.apply(relay.gate()
                .decide(ADMIN.event(NOW, GroupKinds.CREATE, "", "h|" + CHAT, "private", "restricted"))
                .toProposal());

        assertThat(relay.refusal(STRANGER.event(NOW, Kinds.MLS_MESSAGE, "", "h|" + CHAT), origin))
                .contains("only members");
        assertThat(relay.refusal(
                        STRANGER.event(NOW, Kinds.MLS_MESSAGE, "", "h|" + "cd".repeat(32), "h|" + CHAT), origin))
                .contains("exactly one");
        assertThat(relay.shows(STRANGER, ADMIN.event(NOW, Kinds.MLS_MESSAGE, "", "h|" + CHAT)))
                .isFalse();
        assertThat(relay.groups.callsForProof(Filter.ALL.withTag("h", List.of(CHAT))))
                .isTrue();
    }

    @Test
    void theKindCannotTakeANameThatAGroupMightWant() {
        assertThat(relay.refusal(STRANGER.event(NOW, Kinds.MLS_MESSAGE, "", "h|mill"), Origin.CLIENT))
                .contains("no such group");
    }

    @Test
    void aChatIsReadWithoutAuthentication() {
        Filter chat = Filter.ALL.withTag("h", List.of(CHAT));

        assertThat(Stream.of(chat, chat.withKinds(List.of(Kinds.MLS_MESSAGE, Kinds.DELETION))))
                .noneMatch(relay.groups::callsForProof);
        assertThat(relay.groups.callsForProof(chat.withKinds(List.of(9)))).isTrue();
    }
}
