package dev.millrace.ops;

import static java.nio.charset.StandardCharsets.US_ASCII;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.millrace.schemas.event.Hex;
import java.io.BufferedInputStream;
import java.io.ByteArrayInputStream;
import java.io.DataInputStream;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.Socket;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import java.util.zip.Deflater;
import java.util.zip.Inflater;
import java.util.zip.InflaterInputStream;

/** A WebSocket client with no manners: it sends exactly the frames that a test asks for, and reads only when told to. */
public final class RawSocket implements AutoCloseable {
    public static final int FINAL = 0x80;
    public static final int COMPRESSED = 0x40;
    public static final int TEXT = 1;
    public static final int CLOSE = 8;
    public static final int PING = 9;
    public static final int PONG = 10;

    public record Frame(int firstByte, byte[] payload) {
        public int opcode() {
            return firstByte & 15;
        }

        public String text() {
            return new String(payload, UTF_8);
        }

        public int closeCode() {
            return ByteBuffer.wrap(payload).getChar();
        }
    }

    private final Socket socket = new Socket();
    private final DataInputStream in;
    private final StringBuilder response = new StringBuilder();

    public RawSocket(int port, String... headers) throws IOException {
        socket.setReceiveBufferSize(16 << 10);
        socket.setSoTimeout((int) TestRelay.TIMEOUT.toMillis());
        socket.connect(new InetSocketAddress(InetAddress.getLoopbackAddress(), port));
        in = new DataInputStream(new BufferedInputStream(socket.getInputStream()));
        write(
                ("GET / HTTP/1.1\r\nHost: relay\r\nUpgrade: websocket\r\nConnection: Upgrade\r\nSec-WebSocket-Version: 13\r\n"
                                + "Sec-WebSocket-Key: AAAAAAAAAAAAAAAAAAAAAA==\r\n"
                                + Stream.of(headers)
                                        .map(header -> header + "\r\n")
                                        .collect(Collectors.joining()) + "\r\n")
                        .getBytes(US_ASCII));
        while (response.indexOf("\r\n\r\n") < 0) {
            response.append((char) in.readUnsignedByte());
        }
        assertThat(read().text()).startsWith("[\"AUTH\"");
    }

    public String response() {
        return response.toString();
    }

    public void write(byte[] bytes) throws IOException {
        socket.getOutputStream().write(bytes);
    }

    public void send(String text) throws IOException {
        send(FINAL | TEXT, text.getBytes(UTF_8));
    }

    public void send(int firstByte, byte[] payload) throws IOException {
        byte[] mask = {1, 2, 3, 4};
        ByteBuffer frame = ByteBuffer.allocate(14 + payload.length).put((byte) firstByte);
        (payload.length < 126
                        ? frame.put((byte) (0x80 | payload.length))
                        : frame.put((byte) 0xff).putLong(payload.length))
                .put(mask);
        for (int i = 0; i < payload.length; i++) {
            frame.put((byte) (payload[i] ^ mask[i % 4]));
        }
        write(Arrays.copyOf(frame.array(), frame.position()));
    }

    /** The next frame, inflated if it was compressed. */
    public Frame read() throws IOException {
        int firstByte = in.readUnsignedByte();
        int length = in.readUnsignedByte();
        byte[] payload =
                new byte[length == 126 ? in.readUnsignedShort() : length == 127 ? (int) in.readLong() : length];
        in.readFully(payload);
        if ((firstByte & COMPRESSED) != 0) {
            byte[] ended = ByteBuffer.allocate(payload.length + 6)
                    .put(payload)
                    .put(Hex.decode("0000ffff0300"))
                    .array();
            payload = new InflaterInputStream(new ByteArrayInputStream(ended), new Inflater(true)).readAllBytes();
        }
        return new Frame(firstByte, payload);
    }

    /** Skips frames until one has this opcode. */
    public Frame read(int opcode) throws IOException {
        Frame frame = read();
        while (frame.opcode() != opcode) {
            frame = read();
        }
        return frame;
    }

    public static byte[] deflate(byte[] plain) {
        Deflater deflater = new Deflater(Deflater.BEST_SPEED, true);
        deflater.setInput(plain);
        byte[] packed = new byte[plain.length + 64];
        return Arrays.copyOf(packed, deflater.deflate(packed, 0, packed.length, Deflater.SYNC_FLUSH) - 4);
    }

    @Override
    public void close() throws IOException {
        socket.close();
    }
}
