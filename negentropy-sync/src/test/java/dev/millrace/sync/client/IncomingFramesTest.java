package dev.millrace.sync.client;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.millrace.schemas.node.MemoryBudget;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.stream.Stream;
import java.util.zip.Deflater;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class IncomingFramesTest {
    private static final int FINAL = 0x80;
    private static final int COMPRESSED = 0x40;
    private static final int TEXT = 1;
    private static final int BINARY = 2;
    private static final int PING = 9;
    private static final int PONG = 10;
    private static final String LONG = "long ".repeat(MessageMemory.MAX_UNRESERVED_BYTES);

    private final MessageMemory memory = new MessageMemory(MessageMemory.Stage.INBOUND);
    private final IncomingFrames frames = new IncomingFrames(memory, true);
    private final Deflater deflater = new Deflater(Deflater.BEST_SPEED, true);

    @AfterEach
    void release() {
        memory.close();
    }

    @ParameterizedTest
    @ValueSource(ints = {1, 3, 7, 1000, 1 << 20})
    void messagesComeOutWholeHoweverTheBytesAreCut(int pieceBytes) throws IOException {
        byte[] split = deflate(LONG);

        List<String> received = read(
                pieceBytes,
                frame(FINAL | TEXT, ""),
                frame(FINAL | TEXT, LONG),
                frame(FINAL | BINARY, "ignored"),
                frame(FINAL | PONG, ""),
                frame(COMPRESSED | TEXT, Arrays.copyOf(split, 9)),
                frame(FINAL | PING, "between"),
                frame(FINAL | PONG, "does not count"),
                frame(0, ""),
                frame(FINAL, Arrays.copyOfRange(split, 9, split.length)),
                frame(FINAL | COMPRESSED | TEXT, deflate("long long ago")),
                frame(TEXT, "in "),
                frame(FINAL, "two"));

        assertThat(received).containsExactly("", LONG, "pong", "ping between", LONG, "long long ago", "in two");
    }

    @Test
    void aSenderMayEndItsStreamWithEachMessage() throws IOException {
        byte[] packed = new byte[100];
        deflater.setInput("whole".getBytes(UTF_8));
        deflater.finish();
        byte[] frame = frame(FINAL | COMPRESSED | TEXT, Arrays.copyOf(packed, deflater.deflate(packed) + 1));

        assertThat(read(3, frame, frame)).containsExactly("whole", "whole");
    }

    @Test
    void inflatingStopsUntilThereIsMemory() throws IOException {
        ByteBuffer input = ByteBuffer.wrap(frame(FINAL | COMPRESSED | TEXT, deflate(LONG)));
        try (MessageMemory otherMemory = new MessageMemory(MessageMemory.Stage.INBOUND);
                MemoryBudget.Reservation all =
                        MemoryBudget.ofProcess().openForPeer().reserve(0)) {
            all.resize(MemoryBudget.ofProcess().limit());
            assertThat(otherMemory.tryReserve(1 << 20)).isTrue();

            assertThat(frames.read(input)).isEqualTo(IncomingFrames.Signal.NEEDS_MEMORY);
        }

        assertThat(((IncomingFrames.Text) frames.read(input)).message())
                .asString(UTF_8)
                .isEqualTo(LONG);
    }

    @Test
    void aMessageThatWouldBeTooLongIsRefusedAtItsHeader() {
        byte[] tooLong = Arrays.copyOf(frame(FINAL, new byte[IncomingFrames.MAX_MESSAGE_BYTES]), 10);

        assertThatThrownBy(() -> read(1000, frame(TEXT, "x"), tooLong)).hasMessageContaining("too large");
    }

    @Test
    void aMessageThatInflatesPastTheLimitIsRefused() {
        byte[] frame = frame(FINAL | COMPRESSED | TEXT, deflate("x".repeat(IncomingFrames.MAX_MESSAGE_BYTES + 1)));

        assertThatThrownBy(() -> read(1000, frame)).hasMessageContaining("too large");
    }

    @Test
    void aFragmentOutOfOrderIsRefused() {
        assertThatThrownBy(() -> read(1000, frame(TEXT, "a"), frame(FINAL | TEXT, "b")))
                .hasMessageContaining("out of order");
    }

    private List<String> read(int pieceBytes, byte[]... sent) throws IOException {
        ByteArrayOutputStream joined = new ByteArrayOutputStream();
        Stream.of(sent).forEach(joined::writeBytes);
        byte[] all = joined.toByteArray();
        List<String> received = new ArrayList<>();
        for (int at = 0; at < all.length; at += pieceBytes) {
            ByteBuffer piece = ByteBuffer.wrap(all, at, Math.min(pieceBytes, all.length - at));
            for (var result = frames.read(piece);
                    result != IncomingFrames.Signal.NEEDS_INPUT;
                    result = frames.read(piece)) {
                if (result instanceof IncomingFrames.Text text) {
                    received.add(new String(text.message(), UTF_8));
                } else if (result instanceof IncomingFrames.Ping ping) {
                    received.add("ping " + new String(ping.payload(), UTF_8));
                } else if (result == IncomingFrames.Signal.PONG) {
                    received.add("pong");
                }
            }
        }
        return received;
    }

    /** Each message may refer to those before it. */
    private byte[] deflate(String text) {
        byte[] packed = new byte[1 << 20];
        deflater.setInput(text.getBytes(UTF_8));
        return Arrays.copyOf(packed, deflater.deflate(packed, 0, packed.length, Deflater.SYNC_FLUSH) - 4);
    }

    private static byte[] frame(int firstByte, String text) {
        return frame(firstByte, text.getBytes(UTF_8));
    }

    private static byte[] frame(int firstByte, byte[] payload) {
        ByteBuffer frame = ByteBuffer.allocate(10 + payload.length).put((byte) firstByte);
        if (payload.length < 126) {
            frame.put((byte) payload.length);
        } else if (payload.length < 1 << 16) {
            frame.put((byte) 126).putChar((char) payload.length);
        } else {
            frame.put((byte) 127).putLong(payload.length);
        }
        return Arrays.copyOf(frame.put(payload).array(), frame.position());
    }
}
