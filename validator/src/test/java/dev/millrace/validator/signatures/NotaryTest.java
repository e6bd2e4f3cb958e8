package dev.millrace.validator.signatures;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.millrace.schemas.event.Author;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.EventJson;
import dev.millrace.schemas.event.Unverified;
import dev.millrace.schemas.log.Request;
import dev.millrace.schemas.log.Source;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class NotaryTest {
    private static final Author ALICE = Author.named("alice");
    private static final List<Event> NOTES = IntStream.range(0, Notary.MIN_BATCH)
            .mapToObj(i -> ALICE.note("note " + i))
            .toList();

    private final Notary notary = new Notary();

    @Test
    void itVouchesForTheGenuineEventsAndSaysNothingOfTheRest() {
        Event altered = ALICE.note("before");
        Event held = ALICE.note("held");
        List<Request> batch = notesAnd(
                sent(altered, EventJson.toText(altered).replace("before", "after")),
                sent(altered, "{"),
                sent(held, EventJson.toText(held)),
                new Request.Probe(0));

        assertThat(notary.vouch(batch, held::equals).values()).containsExactlyInAnyOrderElementsOf(NOTES);
    }

    @Test
    void afterAForgeryItVouchesForNothingForAWhile() {
        Event target = ALICE.note("never signed");
        Request forgery = sent(
                target,
                EventJson.toText(target).replace(target.sig(), NOTES.get(0).sig()));

        assertThat(notary.vouch(notesAnd(forgery), any -> false)).isEmpty();
        for (int i = 0; i < Notary.BACKOFF_BATCHES; i++) {
            assertThat(notary.vouch(notesAnd(), any -> false)).isEmpty();
        }
        assertThat(notary.vouch(notesAnd(), any -> false)).hasSize(NOTES.size());
    }

    private static List<Request> notesAnd(Request... others) {
        return Stream.concat(
                        NOTES.stream().map(note -> new Request.Publish(Unverified.of(note), Source.IMPORT)),
                        Stream.of(others))
                .toList();
    }

    private static Request sent(Event event, String json) {
        return new Request.Publish(event.id(), event.pubkey(), json.getBytes(UTF_8), Source.IMPORT);
    }
}
