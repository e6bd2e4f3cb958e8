package dev.millrace.ops.settings;

import static org.assertj.core.api.Assertions.assertThat;

import dev.millrace.schemas.access.Policy;
import dev.millrace.schemas.access.Register;
import dev.millrace.schemas.log.ControlChange;
import dev.millrace.schemas.node.ControlState;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class OmittedRulesTest {
    private static final List<Setting<?>> ALL = Stream.of(CoreSettings.ALL, AccessSettings.ALL, GroupSettings.ALL)
            .flatMap(List::stream)
            .toList();
    private static final String OWNER = "ab".repeat(32);

    @Test
    void aRestoredRuleIsKeptUntilAStartNamesIt() {
        ControlState restored = with(
                served(
                        "access.inbox_kinds=24133,9735 access.members_may_relay=true access.min_pow=8 limits.max_tags=9 index.tags=a1,b2"),
                OmittedRules.restoreMarker());

        OmittedRules first = new OmittedRules(restored, settings("limits.max_tags=9"));
        assertThat(CoreSettings.rules(first.settings(), List.of())).isEqualTo(restored.rules());
        assertThat(first.notices())
                .containsExactly(
                        "access.inbox_kinds is not set, so it stays 9735,24133, as in the backup; set it to change that",
                        "access.members_may_relay is not set, so it stays true, as in the backup; set it to change that",
                        "access.min_pow is not set, so it stays 8, as in the backup; set it to change that",
                        "index.tags is not set, so it stays a1,b2, as in the backup; set it to change that");

        OmittedRules second =
                new OmittedRules(with(restored, first.setSinceRestoreChange().orElseThrow()), settings(""));
        assertThat(Stream.of("access.min_pow", "access.policy", "groups.enabled"))
                .allMatch(second::keeps);
        assertThat(second.keeps("limits.max_tags")).isFalse();
        assertThat(second.setSinceRestoreChange()).isEmpty();
    }

    @ParameterizedTest
    @CsvSource({
        "access.read=members, '', true",
        "access.mode=follows, '', true",
        "access.mode=managed access.read=admins, access.mode=managed, true",
        "access.mode=managed, access.mode=managed, false",
        "access.read=members, access.read=anyone, false",
        "access.min_pow=8, '', false"
    })
    void aStartThatLeavesOutWhatClosesTheRelayKeepsAllThatItLeavesOut(String before, String now, boolean kept) {
        Settings filled = new OmittedRules(served(before + " relay.owner=" + OWNER), settings(now)).settings();

        assertThat(filled.get(CoreSettings.OWNER)).isEqualTo(kept ? OWNER : "");
    }

    @Test
    void aPolicyThatIsLeftOutIsKeptOnlyIfItLimitsReading() {
        assertThat(new OmittedRules(policy("{'kind':{'1':{'read':'ADMINS'}}}"), settings("")).keeps("access.policy"))
                .isTrue();
        assertThat(new OmittedRules(policy("{'all':{'deny_kinds':[4]}}"), settings("")).keeps("access.policy"))
                .isFalse();
    }

    @ParameterizedTest
    @CsvSource({
        "access.read=admins, access.read=authenticated, access.read goes from admins to authenticated",
        "access.mode=managed, access.mode=follows, access.mode goes from managed to follows",
        "access.mode=curating, access.mode=curating access.daily_quota=51, access.daily_quota goes from 50 to 51",
        "access.mode=managed, access.mode=managed access.inbox_kinds=9735, access.inbox_kinds goes from none to 9735",
        "access.mode=follows, access.mode=follows access.members_may_relay=true, access.members_may_relay goes from false to true",
        "access.min_pow=8, '', access.min_pow goes from 8 to 0",
        "access.plugin=abc, '', access.plugin goes from the command with hash ba7816bf to none"
    })
    void aWiderSettingIsNamedWithBothValuesAndANarrowerOneIsNot(String narrow, String wide, String message) {
        assertThat(AccessWidening.between(served(narrow), served(wide))).containsExactly(message);
        assertThat(AccessWidening.between(served(wide), served(narrow))).isEmpty();
    }

    @ParameterizedTest
    @CsvSource(
            delimiter = '|',
            quoteCharacter = '`',
            value = {
                "{'all':{'read':'MEMBERS'}} | {} | all.read goes from members to anyone",
                "{'all':{'allow_kinds':[1]}} | {'all':{'allow_kinds':[1,7]}} | all.allow_kinds goes from [1] to [1,7]",
                "{'all':{'deny_kinds':[4,6]}} | {'all':{'deny_kinds':[6]}} | all.deny_kinds goes from [4,6] to [6]",
                "{'kind':{'7':{'allow_keys':[]}}} | {} | kind.7.allow_keys goes from [] to none",
                "{'kind':{'7':{'max_bytes':5}}} | {'kind':{'7':{'max_bytes':6}}} | kind.7.max_bytes goes from 5 to 6",
                "{'all':{'deny_tags':{'t':'x'}}} | {} | all.deny_tags goes from {\"t\":\"x\"} to none"
            })
    void soIsARuleOfThePolicy(String narrow, String wide, String message) {
        assertThat(AccessWidening.between(policy(narrow), policy(wide))).containsExactly("access.policy's " + message);
        assertThat(AccessWidening.between(policy(wide), policy(narrow))).isEmpty();
    }

    private static Settings settings(String assignments) {
        return Settings.load(
                ALL,
                Stream.of(assignments.split(" "))
                        .filter(text -> !text.isEmpty())
                        .toList(),
                Map.of(),
                Optional.empty());
    }

    private static ControlState served(String assignments) {
        return with(ControlState.EMPTY, ControlState.change(CoreSettings.rules(settings(assignments), List.of())));
    }

    private static ControlState policy(String json) {
        return with(ControlState.EMPTY, Register.POLICY.put(Policy.NAME, json.replace('\'', '"')));
    }

    private static ControlState with(ControlState state, ControlChange change) {
        return state.with(List.of(change), state.offset() + 1);
    }
}
