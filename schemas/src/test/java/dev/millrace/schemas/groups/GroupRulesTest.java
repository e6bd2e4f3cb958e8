package dev.millrace.schemas.groups;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.junit.jupiter.api.Assertions.assertThrows;

import dev.millrace.schemas.event.Author;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.Refused;
import dev.millrace.schemas.log.ControlChange;
import java.util.List;
import java.util.Set;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class GroupRulesTest {
    private static final long NOW = 1_000_000;

    private final Author admin = Author.named("admin");
    private final Author helper = Author.named("helper");
    private final Author guest = Author.named("guest");
    private Groups groups = Groups.NONE.with(List.of(new GroupRules(true, false, 2).toChange()));

    @Test
    void eachRoleDoesOnlyWhatItMay() {
        act(admin, GroupKinds.CREATE);
        act(admin, GroupKinds.PUT_USER, "p|" + helper.pubkey() + "|gardener|moderator");
        act(guest, GroupKinds.JOIN);

        assertThat(refusal(guest, GroupKinds.PIN)).contains("role moderator");
        assertThat(refusal(helper, GroupKinds.EDIT)).contains("role admin");
        assertThat(refusal(helper, GroupKinds.PUT_USER, "p|" + helper.pubkey() + "|admin"))
                .contains("role admin");
        assertThat(refusal(helper, GroupKinds.REMOVE_USER, "p|" + admin.pubkey()))
                .contains("role admin");
        assertThat(refusal(admin, GroupKinds.LEAVE)).contains("needs an admin");
        assertThat(refusal(guest, GroupKinds.JOIN)).startsWith("duplicate: ");
        assertThat(act(helper, GroupKinds.REMOVE_USER, "p|" + guest.pubkey()).roleOf(guest.pubkey()))
                .isEmpty();
    }

    @Test
    void aRequestWhoseEffectHoldsAlreadyIsCalledADuplicate() {
        act(admin, GroupKinds.CREATE);
        assertThat(refusal(admin, GroupKinds.CREATE)).startsWith("duplicate: ").contains("already");
        assertThat(refusal(guest, GroupKinds.CREATE)).startsWith("restricted: ");
        assertThat(refusal(guest, GroupKinds.LEAVE)).startsWith("duplicate: ");

        act(admin, GroupKinds.DELETE);
        assertThat(refusal(admin, GroupKinds.DELETE)).startsWith("duplicate: ");
        assertThat(refusal(admin, GroupKinds.CREATE)).contains("is taken");
    }

    @Test
    void aModeratorMayRemoveThemselves() {
        act(admin, GroupKinds.CREATE, "parent|");
        act(admin, GroupKinds.PUT_USER, "p|" + helper.pubkey() + "|moderator");

        assertThat(act(helper, GroupKinds.REMOVE_USER, "p|" + helper.pubkey()).members)
                .containsOnlyKeys(admin.pubkey());
    }

    @Test
    void aRemovalVoidsTheInvites() {
        act(admin, GroupKinds.CREATE, "closed");
        act(admin, GroupKinds.INVITE, "code|sesame");
        assertThat(refusal(guest, GroupKinds.JOIN, "code|barley")).contains("closed");
        act(guest, GroupKinds.JOIN, "code|sesame");
        act(admin, GroupKinds.REMOVE_USER, "p|" + guest.pubkey());

        assertThat(refusal(guest, GroupKinds.JOIN, "code|sesame")).contains("closed");
    }

    @Test
    void aHiddenGroupRefusesAStrangerAsAMissingOneDoes() {
        String missing = refusal(guest, 9);
        act(admin, GroupKinds.CREATE, "hidden", "closed", "restricted");

        assertThat(Stream.of(9, GroupKinds.JOIN, GroupKinds.LEAVE, GroupKinds.EDIT)
                        .map(kind -> refusal(guest, kind)))
                .containsOnly(missing);
    }

    @ParameterizedTest
    @CsvSource({
        "9000, p|short, 64 hex digits",
        "9000, p, 64 hex digits",
        "9002, lifetime|soon, lifetime is",
        "9002, supported_kinds|chat, as numbers",
        "9002, parent|other, no subgroups",
        "9003, t|x, means nothing",
        "9005, t|x, e tags",
        "9007, t|x, exists already",
        "9009, code, needs a code",
        "9010, a|nowhere, pins are",
        "9, h|second, exactly one",
        "11, t|x, does not take kind 11",
        "39000, d|g, only the relay"
    })
    void aBadEventIsToldWhy(int kind, String tag, String reason) {
        act(admin, GroupKinds.CREATE, "supported_kinds|9");

        assertThat(refusal(admin, kind, tag)).contains(reason);
    }

    @Test
    void theRelaysRulesBoundCreationAndLateness() {
        assertThatThrownBy(() -> gate().check(admin.event(NOW - 3601, GroupKinds.CREATE, "", "h|g")))
                .hasMessageContaining("within an hour");
        groups = groups.with(List.of(new GroupRules(true, true, 1).toChange()));
        assertThat(refusal(admin, GroupKinds.CREATE)).contains("only the relay's admins");
        groups = groups.with(List.of(new GroupRules(true, false, 1).toChange()));
        act(admin, GroupKinds.CREATE);
        assertThatThrownBy(() -> gate().check(admin.event(NOW, GroupKinds.CREATE, "", "h|more")))
                .hasMessageContaining("as many groups");
    }

    @Test
    void ofRivalProposalsTheFirstStandsBeforeAndAfterCompaction() {
        ControlChange first = gate().decide(event(admin, GroupKinds.CREATE)).toProposal();
        ControlChange rival = gate().decide(event(guest, GroupKinds.CREATE)).toProposal();
        groups = groups.with(List.of(first, rival));
        assertThat(groups.find("g").orElseThrow().members).containsOnlyKeys(admin.pubkey());
        assertThat(groups.withdraw(Set.of(first.name(), rival.name())))
                .extracting(ControlChange::name)
                .containsExactly(rival.name());

        ControlChange second = gate().decide(event(helper, GroupKinds.JOIN)).toProposal();
        for (List<ControlChange> topic : List.of(List.of(first, second, rival), List.of(rival, second))) {
            assertThat(Groups.NONE.with(topic).find("g").orElseThrow().members)
                    .containsOnlyKeys(admin.pubkey(), helper.pubkey());
        }
    }

    @Test
    void anActIsNeverTakenForNewHoweverLongAgoItWas() {
        act(admin, GroupKinds.CREATE);
        Group group = act(guest, GroupKinds.JOIN);
        Event join = event(guest, GroupKinds.JOIN);
        for (int i = 0; i < 70; i++) {
            assertThat(group.remembers(join) || group.mayHaveForgotten(join)).isTrue();
            group = act(admin, GroupKinds.EDIT, "name|" + i);
        }
        assertThat(group.remembers(join)).isFalse();
    }

    private Gate gate() {
        return new Gate(groups, key -> false, NOW);
    }

    private Group act(Author author, int kind, String... tags) {
        groups = groups.with(List.of(gate().decide(event(author, kind, tags)).toProposal()));
        return groups.find("g").orElseThrow();
    }

    private String refusal(Author author, int kind, String... tags) {
        return assertThrows(Refused.class, () -> gate().check(event(author, kind, tags)))
                .getMessage();
    }

    private static Event event(Author author, int kind, String... tags) {
        return author.event(
                NOW, kind, "", Stream.concat(Stream.of("h|g"), Stream.of(tags)).toArray(String[]::new));
    }
}
