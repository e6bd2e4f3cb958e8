package dev.millrace.schemas.log;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.millrace.avro.EventsRecord;
import dev.millrace.schemas.event.Author;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.EventJson;
import dev.millrace.schemas.event.Hex;
import dev.millrace.schemas.event.Outcome;
import dev.millrace.schemas.event.Unverified;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.List;
import java.util.Set;
import org.junit.jupiter.api.Test;

class LogCodecTest {
    private static final Event NOTE = Author.named("alice").note("hello");
    private static final Entry.Arrival ARRIVAL = new Entry.Arrival(1, 2, -3, 4);
    private static final RawBatch BATCH = new RawBatch(
            -1,
            2,
            3,
            List.of(
                    new RawBatch.Item(
                            1, new Request.Publish(Unverified.of(NOTE), new Source(Origin.CLIENT, "::1", Set.of("k")))),
                    new RawBatch.Item(2, new Request.Erase(NOTE.id(), NOTE.pubkey(), Cause.EXPIRED)),
                    new RawBatch.Item(3, new Request.Probe(5))));

    @Test
    void eachRecordReadsBack() {
        VerdictBatch verdicts = new VerdictBatch(
                1, 2, 3, List.of(new VerdictBatch.Item(4, NOTE.id(), Origin.PEER, Outcome.BLOCKED.because("no"))));
        ControlChange removal = ControlChange.remove("peers", "wss://a.example");

        assertThat(LogCodec.decodeRaw(5, LogCodec.encode(BATCH)))
                .usingRecursiveComparison()
                .isEqualTo(BATCH);
        assertThat(LogCodec.decodeVerdicts(LogCodec.encode(verdicts))).isEqualTo(verdicts);
        assertThat(LogCodec.decodeControl(LogCodec.encode(removal))).isEqualTo(removal);
        for (Entry.Body body : List.of(
                new Entry.Accepted(NOTE.id(), 1, 9, EventJson.write(NOTE), Origin.PEER, "wss://a.example"),
                new Entry.Erased(NOTE.id(), 9, Cause.VANISHED),
                new Entry.Heartbeat())) {
            Entry entry = new Entry(LogKey.of(NOTE), 7, ARRIVAL, true, body);
            assertThat(LogCodec.decodeEntry(entry.key().bytes(), LogCodec.encode(entry)))
                    .usingRecursiveComparison()
                    .isEqualTo(entry);
        }
    }

    @Test
    void avrosOwnDecoderReadsWhatIsWritten() throws IOException {
        byte[] value = LogCodec.encode(new Entry(LogKey.HEARTBEAT, 7, ARRIVAL, true, new Entry.Heartbeat()));

        assertThat(EventsRecord.fromByteBuffer(ByteBuffer.wrap(value)).getSequence())
                .isEqualTo(7);
    }

    @Test
    void aCutRecordIsRefused() {
        byte[] whole = LogCodec.encode(BATCH);
        for (int length = 0; length < whole.length; length++) {
            byte[] cut = Arrays.copyOf(whole, length);
            assertThatThrownBy(() -> LogCodec.decodeRaw(0, cut)).isInstanceOf(IllegalArgumentException.class);
        }
    }

    @Test
    void aLengthOfGigabytesIsRefusedWithoutAllocatingIt() {
        byte[] header = Arrays.copyOf(LogCodec.encode(BATCH), 10);
        for (String hostile : List.of("000000" + "80808080" + "0e", "000000020000" + "80808080" + "0e")) {
            byte[] value = Hex.decode(Hex.encode(header) + hostile);
            assertThatThrownBy(() -> LogCodec.decodeRaw(0, value)).isInstanceOf(IllegalArgumentException.class);
        }
    }
}
