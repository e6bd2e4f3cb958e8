package dev.millrace.sync.refusals;

import static org.assertj.core.api.Assertions.assertThat;

import dev.millrace.schemas.access.Policy;
import dev.millrace.schemas.access.Register;
import dev.millrace.schemas.event.Author;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.Kinds;
import dev.millrace.schemas.log.ControlChange;
import dev.millrace.schemas.node.ControlState;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class RuleFingerprintsTest {
    private static final Author ANN = Author.named("ann");
    private static final Author BOB = Author.named("bob");
    private static final Event NOTE = ANN.note("refused");

    private static boolean stillRefused(Event event, ControlChange change) {
        long fingerprint = new RuleFingerprints(ControlState.EMPTY).fingerprint(event);
        return new RuleFingerprints(ControlState.EMPTY.with(List.of(change), 1)).isCurrent(fingerprint, event.id());
    }

    @Test
    void aRefusalOutlastsWhatDoesNotBearOnIt() {
        assertThat(List.of(
                        Register.INVITES.put("code", "1"),
                        Register.NAMES.put("ann", ANN.pubkey()),
                        Register.WRITERS.put(BOB.pubkey(), ""),
                        Register.BANNED_KEYS.put(BOB.pubkey(), ""),
                        Register.BANNED_EVENTS.put(BOB.note("other").id(), ""),
                        Register.BLOCKED_ADDRESSES.put("192.0.2.1", "")))
                .allMatch(change -> stillRefused(NOTE, change));
    }

    @Test
    void aRefusalEndsWithAChangeThatCouldLetTheEventIn() {
        assertThat(List.of(
                        Register.WRITERS.put(ANN.pubkey(), ""),
                        Register.PEER_LISTS.put(ANN.pubkey(), "{}"),
                        Register.ALLOWED_KINDS.put("1", ""),
                        Register.ALLOWED_EVENTS.put(NOTE.id(), ""),
                        Register.POLICY.put(Policy.NAME, "{}")))
                .noneMatch(change -> stillRefused(NOTE, change));
    }

    @Test
    void aWrapDependsOnItsRecipient() {
        Event wrap = ANN.event(1, Kinds.GIFT_WRAP, "", "p|" + BOB.pubkey());

        assertThat(stillRefused(wrap, Register.READERS.put(BOB.pubkey(), ""))).isFalse();
    }

    @Test
    void whatWasErasedComesBackOnlyByAnAdminsWordOnIt() {
        long fingerprint = new RuleFingerprints(ControlState.EMPTY).fingerprint(NOTE.id());

        assertThat(Stream.of(Register.WRITERS.put(ANN.pubkey(), ""), Register.ALLOWED_EVENTS.put(NOTE.id(), ""))
                        .map(change -> new RuleFingerprints(ControlState.EMPTY.with(List.of(change), 1))
                                .isCurrent(fingerprint, NOTE.id())))
                .containsExactly(true, false);
    }
}
