package dev.millrace.ops.repair;

import static org.assertj.core.api.Assertions.assertThat;

import com.github.luben.zstd.Zstd;
import dev.millrace.schemas.log.LogCodec;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import org.junit.jupiter.api.Test;

class BatchSalvageTest {
    private static final int ENTRIES = 500;
    private static final int ENTRY_BYTES = 1000;

    @Test
    void aCompressedBatchGivesUpAllThatComesBeforeTheBlockThatIsCutOff() {
        Random random = new Random(1);
        ByteBuffer plain = ByteBuffer.allocate(ENTRIES * ENTRY_BYTES);
        while (plain.hasRemaining()) {
            plain.put(LogCodec.entryHeader());
            while (plain.position() % ENTRY_BYTES != 0) {
                plain.put((byte) ('a' + random.nextInt(16)));
            }
        }
        byte[] frame = Zstd.compress(plain.array());
        ByteBuffer damaged = ByteBuffer.allocate(frame.length)
                .position(61)
                .put(frame, 0, frame.length - 61)
                .flip();

        List<byte[]> values = new ArrayList<>();
        BatchSalvage.findEntries(damaged, (key, value) -> values.add(value));

        assertThat(values).hasSizeGreaterThan(ENTRIES / 2).contains(Arrays.copyOf(plain.array(), ENTRY_BYTES));
    }
}
