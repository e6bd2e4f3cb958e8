package dev.millrace.ops.protocol;

import static org.assertj.core.api.Assertions.assertThat;

import dev.millrace.ops.LogWriter;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.Unverified;
import dev.millrace.schemas.log.KafkaLog;
import dev.millrace.schemas.log.LogCodec;
import dev.millrace.schemas.log.RawBatch;
import dev.millrace.schemas.log.Request;
import dev.millrace.schemas.log.Source;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

/** Large batches have their signatures checked together. These go straight onto raw, so that each is one batch. */
class BatchesTest extends OnSharedRelay {
    @Test
    void aFaultyEventAmongManyIsRefusedAndTheRestAreStored() {
        List<Event> first = notes("first");
        List<Event> second = notes("second");
        Event real = alice.note("never sent");
        Event altered = new Event(real.id(), real.pubkey(), real.createdAt(), 1, List.of(), "altered", real.sig());
        Event forged = new Event(
                real.id(),
                real.pubkey(),
                real.createdAt(),
                1,
                List.of(),
                real.content(),
                first.get(0).sig());

        send(first, altered, first.get(7));
        send(second, forged, first.get(8));

        client.store(alice.note("judged after both"));
        assertThat(client.query(byAlice))
                .hasSize(first.size() + second.size() + 1)
                .containsAll(first)
                .containsAll(second);
    }

    private List<Event> notes(String word) {
        return IntStream.range(0, 100).mapToObj(i -> alice.note(word + i)).toList();
    }

    private void send(List<Event> genuine, Event... others) {
        List<Event> events = new ArrayList<>(genuine);
        events.addAll(genuine.size() / 2, List.of(others));
        List<RawBatch.Item> items = events.stream()
                .map(event -> new RawBatch.Item(0, new Request.Publish(Unverified.of(event), Source.IMPORT)))
                .toList();
        KafkaLog log = relay.node().log();
        byte[] batch = LogCodec.encode(new RawBatch(0, System.currentTimeMillis(), 0, items));
        LogWriter.write(log, log.topics().raw(), log.topics().partitionOf(alice.pubkey()), null, batch);
    }
}
