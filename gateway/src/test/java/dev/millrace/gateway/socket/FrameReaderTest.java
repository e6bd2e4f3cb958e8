package dev.millrace.gateway.socket;

import static org.assertj.core.api.Assertions.assertThat;

import dev.millrace.schemas.event.Hex;
import dev.millrace.schemas.node.MemoryBudget;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Also a target for Jazzer. */
public class FrameReaderTest {
    private static final int MAX_BYTES = 40_000;

    /** The same bytes mean the same however they are cut, and all the room that they took is given back. */
    public static void fuzzerTestOneInput(byte[] input) {
        if (input.length > 0) {
            assertThat(read(input, 1 + (input[0] & 15))).isEqualTo(read(input, input.length));
        }
    }

    @Test
    void fragmentsAreJoinedAroundAControlFrame() {
        assertThat(read(sample(), 3)).containsExactly("9 21", "1 616263", "1 48656c6c6f");
    }

    @Test
    void damagedFramesMeanTheSameHoweverTheyAreCut() {
        Random random = new Random(1);
        for (int round = 0; round < 5000; round++) {
            byte[] damaged = sample();
            damaged[random.nextInt(damaged.length)] = (byte) random.nextInt();
            fuzzerTestOneInput(damaged);
        }
    }

    @ParameterizedTest
    @ValueSource(ints = {7, 1000, 10_000})
    void ofAMessageThatDoesNotFitOnlyTheStartIsGivenAndTheNextIsRead(int pieceBytes) {
        byte[] bytes = Hex.decode("81fe138800000000" + "61".repeat(5000) + "81810000000062");

        assertThat(read(bytes, pieceBytes, new MemoryBudget(16)))
                .containsExactly(FrameReader.SKIPPED + " " + "61".repeat(512), "1 62");
    }

    /** "ab", a ping, "c", and then "Hello" compressed. */
    private static byte[] sample() {
        return Hex.decode("0182010101016063" + "89810000000021" + "80810000000063" + "c18700000000f248cdc9c90700");
    }

    private static List<String> read(byte[] bytes, int pieceBytes) {
        return read(bytes, pieceBytes, new MemoryBudget(MAX_BYTES));
    }

    private static List<String> read(byte[] bytes, int pieceBytes, MemoryBudget memory) {
        FrameReader reader = new FrameReader(MAX_BYTES, true, memory.open());
        List<String> received = new ArrayList<>();
        try {
            for (int from = 0; from < bytes.length; from += pieceBytes) {
                ByteBuffer piece = ByteBuffer.wrap(bytes, from, Math.min(pieceBytes, bytes.length - from));
                while (piece.hasRemaining()) {
                    FrameReader.Incoming whole = reader.read(piece).orElse(null);
                    if (whole != null) {
                        received.add(whole.opcode() + " " + Hex.encode(reader.text(whole)));
                    }
                }
            }
        } catch (ProtocolViolation e) {
            received.add(e.reason);
        }
        reader.release();
        assertThat(memory.used()).isZero();
        return received;
    }
}
