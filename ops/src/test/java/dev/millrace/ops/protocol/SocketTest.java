package dev.millrace.ops.protocol;

import static dev.millrace.ops.RawSocket.CLOSE;
import static dev.millrace.ops.RawSocket.COMPRESSED;
import static dev.millrace.ops.RawSocket.FINAL;
import static dev.millrace.ops.RawSocket.PING;
import static dev.millrace.ops.RawSocket.PONG;
import static dev.millrace.ops.RawSocket.TEXT;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.fasterxml.jackson.databind.JsonNode;
import dev.millrace.ops.RawSocket;
import dev.millrace.ops.TestRelay;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.EventJson;
import dev.millrace.schemas.event.Hex;
import dev.millrace.schemas.event.Json;
import dev.millrace.schemas.event.Sha256;
import dev.millrace.schemas.filter.FilterJson;
import java.io.EOFException;
import java.io.IOException;
import java.util.Arrays;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class SocketTest extends OnSharedRelay {
    private static final String DEFLATE = "Sec-WebSocket-Extensions: permessage-deflate; client_max_window_bits";

    @ParameterizedTest
    @CsvSource({"false,1000000", "false,999", "true,1000000", "true,999"})
    void aLongFollowListArrivesWholeOrInFragmentsCompressedOrNot(boolean compressed, int fragment) throws IOException {
        Event follows = alice.event(
                1,
                3,
                "",
                IntStream.range(0, 3000)
                        .mapToObj(i -> "p|" + Hex.encode(Sha256.of("" + i)))
                        .toArray(String[]::new));
        byte[] plain = ("[\"EVENT\"," + EventJson.toText(follows) + "]").getBytes(UTF_8);
        byte[] bytes = compressed ? RawSocket.deflate(plain) : plain;
        try (RawSocket socket = compressed ? new RawSocket(relay.port(), DEFLATE) : new RawSocket(relay.port())) {
            for (int from = 0; from < bytes.length; from += fragment) {
                int to = Math.min(from + fragment, bytes.length);
                socket.send(
                        (from == 0 ? TEXT | (compressed ? COMPRESSED : 0) : 0) | (to == bytes.length ? FINAL : 0),
                        Arrays.copyOfRange(bytes, from, to));
                socket.send(FINAL | PING, new byte[] {7});
            }
            assertThat(socket.read(PONG).payload()).containsExactly(7);
            assertThat(socket.read(TEXT).text()).isEqualTo("[\"OK\",\"" + follows.id() + "\",true,\"\"]");

            socket.send("[\"REQ\",\"s\"," + FilterJson.write(byAlice) + "]");
            RawSocket.Frame served = socket.read(TEXT);
            assertThat(served.text()).isEqualTo("[\"EVENT\",\"s\"," + EventJson.toText(follows) + "]");
            assertThat((served.firstByte() & COMPRESSED) != 0)
                    .isEqualTo(compressed)
                    .isEqualTo(socket.response().contains("permessage-deflate"));
        }
    }

    @Test
    void aMessageThatInflatesPastTheLimitClosesTheConnection() throws IOException {
        try (RawSocket socket = new RawSocket(relay.port(), DEFLATE)) {
            socket.send(FINAL | COMPRESSED | TEXT, RawSocket.deflate(new byte[20 << 20]));

            assertThat(socket.read(CLOSE).closeCode()).isEqualTo(1009);
        }
    }

    @ParameterizedTest
    @CsvSource({
        "81ff7fffffffffffffff00000000, 1009", // a length of exabytes
        "81ffffffffffffffffff00000000, 1009", // a negative one
        "8100, 1002", // no mask
        "808000000000, 1002", // the continuation of nothing
        "c18000000000, 1002", // compressed, which was not agreed
        "838000000000, 1002", // an unknown opcode
        "098000000000, 1002", // a ping in fragments
        "888000000000, 1000" // goodbye
    })
    void aFrameThatEndsTheConversationIsAnsweredWithACloseCode(String frame, int code) throws IOException {
        try (RawSocket socket = new RawSocket(relay.port())) {
            socket.write(Hex.decode(frame));

            assertThat(socket.read(CLOSE).closeCode()).isEqualTo(code);
            assertThatThrownBy(socket::read).isInstanceOf(EOFException.class);
        }
    }

    @Test
    void storedResultsWaitForAReaderThatStopsAndLiveOnesGetItAloneDropped() throws IOException {
        String megabyte = "=".repeat(1 << 20);
        String request = "[\"REQ\",\"s\"," + FilterJson.write(byAlice) + "]";
        try (RawSocket stalled = new RawSocket(relay.port())) {
            stalled.send(request);
            assertThat(stalled.read(TEXT).text()).startsWith("[\"EOSE\"");
            client.subscribe("live", byAlice);
            for (int i = 0; i < 30; i++) {
                client.store(alice.event(i, 1, megabyte));
                assertThat(client.live("live").createdAt()).isEqualTo(i);
            }
            assertThatThrownBy(() -> IntStream.range(0, 30).forEach(i -> TestRelay.call(() -> stalled.read(TEXT))))
                    .hasCauseInstanceOf(IOException.class);
        }
        try (RawSocket slow = new RawSocket(relay.port())) {
            slow.send(request);
            assertThat(client.count(byAlice).path("count").asInt()).isEqualTo(30);
            for (int i = 29; i >= 0; i--) {
                assertThat(slow.read(TEXT).text()).contains("\"created_at\":" + i + ",");
            }
            assertThat(slow.read(TEXT).text()).isEqualTo("[\"EOSE\",\"s\",[\"finish\"]]");
        }
        client.store(alice.event(100, 62, "", "relay|ALL_RELAYS")); // Spares the other tests thirty megabytes.
    }

    @Test
    void theRelayDescribesItself() {
        JsonNode document =
                Json.tree(relay.get("/", "Accept", "application/nostr+json").body());

        assertThat(document.path("self").asText()).matches(Hex::isKey);
        assertThat(Json.strings(document.path("supported_nips")))
                .contains("1", "9", "11", "40", "42", "45", "50", "62", "67", "70");
        assertThat(document.path("limitation").path("max_limit").asInt()).isEqualTo(5000);
        assertThat(relay.get("/health").statusCode()).isEqualTo(200);
    }
}
