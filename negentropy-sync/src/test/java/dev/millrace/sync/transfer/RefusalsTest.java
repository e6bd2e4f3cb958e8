package dev.millrace.sync.transfer;

import static org.assertj.core.api.Assertions.assertThat;

import dev.millrace.schemas.filter.Filter;
import dev.millrace.sync.Direction;
import dev.millrace.sync.Peer;
import dev.millrace.sync.refusals.RefusalRecord;
import dev.millrace.sync.refusals.RefusalTable;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class RefusalsTest {
    private static final Peer PEER = new Peer("wss://peer.example", Direction.BOTH, Filter.ALL, false, 7);
    private static final RefusalRecord REFUSED = RefusalRecord.of(RefusalRecord.Type.REFUSED_THERE, 0);

    @TempDir
    Path folder;

    /** As the first release wrote it: the tail 11 was refused here, and 22 there. */
    private Path firstFormat() throws IOException {
        ByteBuffer file =
                ByteBuffer.allocate(44).putInt(1).putLong(PEER.addedMillis()).putLong(99);
        return Files.write(
                folder.resolve("file"),
                file.putInt(1).putLong(11).putInt(1).putLong(22).array());
    }

    @Test
    void whatAPeerRefusedUnderTheFirstReleaseStaysRefused() throws IOException {
        Path file = firstFormat();
        new Refusals(file).resetIfAddedAgain(PEER);

        Refusals restarted = new Refusals(file);
        restarted.resetIfAddedAgain(PEER);

        assertThat(restarted.table.get(RefusalTable.key("%064x".formatted(22), Refusals.UPLOAD_SALT)))
                .contains(REFUSED);
        assertThat(restarted.table.get(11)).isEmpty();
        assertThat(file).doesNotExist();
    }

    @Test
    void addingThePeerAgainForgetsAll() throws IOException {
        Refusals refusals = new Refusals(firstFormat());

        refusals.resetIfAddedAgain(new Peer(PEER.url(), Direction.BOTH, Filter.ALL, false, 8));

        assertThat(refusals.table.get(22)).isEmpty();
    }

    @Test
    void aFirstFormatFileThatIsCutAnywhereIsIgnored() throws IOException {
        byte[] whole = Files.readAllBytes(firstFormat());
        for (int length = 0; length < whole.length; length += 3) {
            Path cut = Files.write(folder.resolve("cut" + length), Arrays.copyOf(whole, length));

            assertThat(new Refusals(cut).table.get(22)).isEmpty();
        }
    }
}
