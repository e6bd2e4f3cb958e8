package dev.millrace.sync.client;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.ByteArrayOutputStream;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.stream.Stream;
import org.java_websocket.enums.Opcode;
import org.java_websocket.exceptions.InvalidDataException;
import org.java_websocket.exceptions.InvalidHandshakeException;
import org.java_websocket.exceptions.LimitExceededException;
import org.java_websocket.framing.Framedata;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class IncomingFramesTest implements IncomingFrames.Receiver {
    private static final int FINAL = 0x80;
    private static final int TEXT = 1;
    private static final int BINARY = 2;
    private static final int PING = 9;
    private static final int PONG = 10;
    private static final int LONG = MessageMemory.SHORT_BYTES + 1;

    private final List<String> heard = new ArrayList<>();
    private final IncomingFrames frames = new IncomingFrames(this);

    @Override
    public void awaitRoom(long bytes) {
        heard.add("room for " + bytes);
    }

    @Override
    public void onText(byte[] message) {
        heard.add("text of " + message.length);
    }

    @Override
    public void releaseRoom() {
        heard.add("released");
    }

    @ParameterizedTest
    @ValueSource(ints = {1, 3, 7, 1000, 1 << 20})
    void aLongMessageHasRoomFromItsHeaderToItsDeliveryHoweverTheBytesAreCut(int pieceBytes) throws Exception {
        List<Opcode> control = read(
                pieceBytes,
                frame(FINAL | TEXT, 0),
                frame(FINAL | TEXT, 300),
                frame(FINAL | TEXT, LONG),
                frame(FINAL | BINARY, 5),
                frame(FINAL | PONG, 0),
                frame(FINAL | TEXT, 5));

        assertThat(heard)
                .containsExactly(
                        "text of 0", "text of 300", "room for " + LONG, "text of " + LONG, "released", "text of 5");
        assertThat(control).containsExactly(Opcode.PONG);
    }

    @Test
    void aLongMessageInFragmentsTakesRoomForTheLongestAndItsPongsDoNotCount() throws Exception {
        List<Opcode> control = read(
                1000, frame(TEXT, LONG), frame(FINAL | PING, 1), frame(FINAL | PONG, 1), frame(0, 0), frame(FINAL, 9));

        assertThat(heard)
                .containsExactly("room for " + IncomingFrames.MAX_MESSAGE_BYTES, "text of " + (LONG + 9), "released");
        assertThat(control).containsExactly(Opcode.PING);
    }

    @Test
    void aMessageThatWouldBeTooLongIsRefusedAtItsHeader() {
        byte[] tooLong = Arrays.copyOf(frame(FINAL, IncomingFrames.MAX_MESSAGE_BYTES), 10);

        assertThatThrownBy(() -> read(1000, frame(TEXT, 1), tooLong)).isInstanceOf(LimitExceededException.class);
        assertThat(heard).isEmpty();
    }

    @Test
    void aFragmentOutOfOrderIsRefused() {
        assertThatThrownBy(() -> read(1000, frame(TEXT, 1), frame(FINAL | TEXT, 1)))
                .hasMessageContaining("out of order");
    }

    @Test
    void headersThatNeverEndAreRefused() {
        assertThatThrownBy(() -> frames.translateHandshake(ByteBuffer.allocate(1 << 20)))
                .isInstanceOf(InvalidHandshakeException.class)
                .hasMessageContaining("too long");
    }

    private List<Opcode> read(int pieceBytes, byte[]... sent) throws InvalidDataException {
        ByteArrayOutputStream joined = new ByteArrayOutputStream();
        Stream.of(sent).forEach(joined::writeBytes);
        byte[] all = joined.toByteArray();
        List<Opcode> control = new ArrayList<>();
        for (int at = 0; at < all.length; at += pieceBytes) {
            frames.translateFrame(ByteBuffer.wrap(all, at, Math.min(pieceBytes, all.length - at))).stream()
                    .map(Framedata::getOpcode)
                    .forEach(control::add);
        }
        return control;
    }

    private static byte[] frame(int firstByte, int length) {
        ByteBuffer frame = ByteBuffer.allocate(10 + length).put((byte) firstByte);
        if (length < 126) {
            frame.put((byte) length);
        } else if (length < 1 << 16) {
            frame.put((byte) 126).putChar((char) length);
        } else {
            frame.put((byte) 127).putLong(length);
        }
        return Arrays.copyOf(frame.array(), frame.position() + length);
    }
}
