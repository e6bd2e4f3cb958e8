package dev.millrace.schemas.log;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.millrace.schemas.event.Address;
import dev.millrace.schemas.event.Hex;
import dev.millrace.schemas.event.Sha256;
import java.util.List;
import org.junit.jupiter.api.Test;

/** Bytes as format 1 stores them. If this fails, users' logs would no longer open: add a schema, and keep the old one. */
class StoredFormatTest {
    private static final String AUTHOR = "ab".repeat(32);
    private static final String ID = "cd".repeat(32);
    private static final byte[] KEY = Hex.decode(AUTHOR + "65" + ID);
    private static final Entry.Arrival ARRIVAL = new Entry.Arrival(2, 3, 4, 5);

    @Test
    void entriesAreRead() {
        assertThat(LogCodec.decodeEntry(
                        KEY, Hex.decode("c301f4c4d22a0d0fdfdd020406080a0100" + ID + "0c0e047b7d08504545520270")))
                .usingRecursiveComparison()
                .isEqualTo(new Entry(
                        LogKey.event(AUTHOR, ID),
                        1,
                        ARRIVAL,
                        true,
                        new Entry.Accepted(ID, 6, 7, "{}".getBytes(UTF_8), Origin.PEER, "p")));
        assertThat(LogCodec.decodeEntry(
                        KEY, Hex.decode("c301f4c4d22a0d0fdfdd020406080a0002" + ID + "010e44454c45544544")))
                .isEqualTo(new Entry(LogKey.event(AUTHOR, ID), 1, ARRIVAL, false, Entry.Erased.inAdvance(ID)));
    }

    @Test
    void theOtherTopicsAreRead() {
        assertThat(LogCodec.decodeControl(Hex.decode("c301ca11345809b6d9fb0273026e020276")))
                .isEqualTo(ControlChange.put("s", "n", "v"));
        assertThat(LogCodec.decodeRaw(0, Hex.decode("c3015f8e65111732e92f02040602080400")))
                .isEqualTo(new RawBatch(1, 2, 3, List.of(new RawBatch.Item(4, new Request.Probe(0)))));
        assertThat(LogCodec.decodeVerdicts(Hex.decode("c301a7c87212e86361a402040600")))
                .isEqualTo(new VerdictBatch(1, 2, 3, List.of()));
    }

    @Test
    void keysAndPartitionsStayWhereTheyAre() {
        Address address = new Address(30_023, AUTHOR, "x");
        String place = "7547" + Hex.encode(Sha256.of("x"));

        assertThat(LogKey.address(address)).hasToString(AUTHOR + "61" + place);
        assertThat(LogKey.addressDeletion(address)).hasToString(AUTHOR + "64" + place);
        assertThat(LogKey.vanish(AUTHOR)).hasToString(AUTHOR + "76");
        assertThat(new Topics("", 7).partitionOf(AUTHOR)).isEqualTo((int) (0xababababL % 7));
    }
}
