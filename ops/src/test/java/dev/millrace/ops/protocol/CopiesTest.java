package dev.millrace.ops.protocol;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;

import dev.millrace.ops.LogReader;
import dev.millrace.ops.TestClient;
import dev.millrace.ops.TestRelay;
import dev.millrace.schemas.event.Author;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.EventJson;
import dev.millrace.schemas.event.Kinds;
import dev.millrace.schemas.log.KafkaLog;
import java.util.List;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

/** A copy of a readable event is answered from the index, and must get the answer that the validator would give. */
class CopiesTest {
    private final TestRelay relay = TestRelay.shared();
    private final TestClient client = relay.connect();
    private final Author ann = Author.stranger();

    @AfterEach
    void disconnect() {
        client.close();
    }

    @Test
    void aCopyInAnySpellingNeverReachesTheLog() {
        Event note = ann.note("once");
        client.store(note);

        assertThat(client.publish(note))
                .isEqualTo(new TestClient.Ok(true, "duplicate: the relay has this event already"));
        client.send("[\"EVENT\"," + EventJson.toText(note).replace("\"kind\":", " \"kind\" : ") + "]");
        assertThat(client.ok(note.id()).message()).startsWith("duplicate: ");

        KafkaLog log = relay.node().log();
        String author = note.pubkey();
        assertThat(LogReader.read(log, log.topics().raw()))
                .filteredOn(record -> record.value() != null && new String(record.value(), ISO_8859_1).contains(author))
                .hasSize(1);
    }

    @Test
    void aForgeryUnderAKnownIdIsNoCopy() {
        Event note = ann.note("true");
        client.store(note);

        Event otherText = new Event(note.id(), note.pubkey(), note.createdAt(), 1, List.of(), "false", note.sig());
        Event otherSig = new Event(
                note.id(),
                note.pubkey(),
                note.createdAt(),
                1,
                List.of(),
                "true",
                ann.note("other").sig());
        assertThat(client.publish(otherText).message()).startsWith("invalid: id");
        assertThat(client.publish(otherSig).message()).startsWith("invalid: sig");
    }

    @Test
    void aCopyOfWhatIsGoneOrProtectedIsRefused() {
        Event deleted = ann.note("regret");
        Event replaced = ann.event(1, Kinds.PROFILE, "{}");
        Event guarded = ann.note("mine", "-");
        try (TestClient author = relay.connect().as(ann)) {
            author.store(deleted, replaced, guarded);
            author.store(
                    ann.event(Author.now(), Kinds.DELETION, "", "e|" + deleted.id()),
                    ann.event(2, Kinds.PROFILE, "{}"));
            assertThat(author.publish(guarded).accepted()).isTrue();
        }

        assertThat(client.publish(deleted).message()).startsWith("blocked: ");
        assertThat(client.publish(replaced).accepted()).isFalse();
        assertThat(client.publish(guarded).message()).startsWith("auth-required: ");
    }
}
