package dev.millrace.ops.cluster;

import static dev.millrace.ops.RawSocket.CLOSE;
import static dev.millrace.ops.RawSocket.COMPRESSED;
import static dev.millrace.ops.RawSocket.FINAL;
import static dev.millrace.ops.RawSocket.TEXT;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.millrace.ops.Cli;
import dev.millrace.ops.Ports;
import dev.millrace.ops.RawSocket;
import dev.millrace.ops.TestClient;
import dev.millrace.ops.TestRelay;
import dev.millrace.ops.node.DataFolder;
import dev.millrace.schemas.event.Author;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.filter.Filter;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledIfSystemProperty;
import org.junit.jupiter.api.io.TempDir;

/** One relay with a heap of 512 MB. It needs Linux and a file for each connection, so it runs on demand. */
@EnabledIfSystemProperty(
        named = "heap.connections",
        matches = "[0-9]+",
        disabledReason = "give -Dheap.connections=N to run it")
@Tag("alone")
class FixedHeapIT {
    private final Author alice = Author.named("alice");
    private final List<RawSocket> sockets = new ArrayList<>();
    private Member relay;

    @BeforeEach
    void start(@TempDir Path folder) throws IOException {
        int port = Ports.next();
        Path data = folder.resolve("relay");
        relay = new Member(
                data,
                port,
                Cli.command(
                        "serve",
                        "--port",
                        "" + port,
                        "--data",
                        data.toString(),
                        "--set",
                        "limits.rate_limit=false",
                        "--set",
                        "limits.idle_seconds=600"));
        relay.start();
        await().atMost(Cluster.TIMEOUT).until(relay::isReady);
    }

    @AfterEach
    void stop() throws IOException {
        relay.close();
        for (RawSocket socket : sockets) {
            socket.close();
        }
    }

    @Test
    void idleSubscribersAreCheap() throws IOException {
        long before = relay.residentMegabytes();
        int count = Integer.getInteger("heap.connections");
        for (int number = 0; number < count; number++) {
            RawSocket socket = connect();
            socket.send("[\"REQ\",\"s\",{\"kinds\":[1],\"#t\":[\"topic" + number + "\"]}]");
            assertThat(socket.read(TEXT).text()).startsWith("[\"EOSE\"");
        }
        long grown = relay.residentMegabytes() - before;
        System.out.println(count + " subscribed connections: " + grown + " MB more than " + before + " MB");
        assertThat(grown).isLessThan(300L * count / 10_000);
        assertOthersGoOn();
        assertThat(sockets.get(0).read(TEXT).text()).startsWith("[\"EVENT\"");
    }

    @Test
    void malformedMessagesAreRefusedWhileOthersGoOn() throws IOException {
        byte[] bomb = RawSocket.deflate(new byte[64 << 20]);
        for (int round = 0; round < 20; round++) {
            RawSocket socket = connect("Sec-WebSocket-Extensions: permessage-deflate");
            for (String filter : List.of(
                    "{\"x\":" + "[".repeat(1 << 20),
                    "{\"since\":" + "9".repeat(1 << 20) + "}]",
                    "{\"limit\":1e999999999}]")) {
                socket.send("[\"REQ\",\"s\"," + filter);
                assertThat(socket.read(TEXT).text()).contains("invalid: ");
            }
            socket.send(FINAL | COMPRESSED | TEXT, bomb);
            assertThat(socket.read(CLOSE).closeCode()).isEqualTo(1009);
            RawSocket endless = connect();
            sendFragments(endless, 70);
            assertThat(endless.read(CLOSE).closeCode()).isEqualTo(1009);
        }
        assertOthersGoOn();
    }

    @Test
    void sendersThatNeverFinishCannotFillTheHeap() throws IOException {
        for (int sender = 0; sender < 300; sender++) {
            sendFragments(connect(), 60);
        }
        assertOthersGoOn();
    }

    @Test
    void readersThatNeverReadCannotFillTheHeap() throws IOException {
        try (TestClient writer = relay.connect()) {
            for (int reader = 0; reader < 300; reader++) {
                connect().send("[\"REQ\",\"s" + reader + "\",{\"kinds\":[2]}]");
            }
            for (int number = 0; number < 30; number++) {
                Event large = alice.event(number, 2, "=".repeat(1 << 20));
                await().atMost(TestRelay.TIMEOUT)
                        .until(() -> writer.publish(large).accepted());
            }
        }
        for (int reader = 0; reader < 300; reader++) {
            connect().send("[\"REQ\",\"s\",{\"kinds\":[2]}]");
        }
        assertOthersGoOn();
    }

    private static void sendFragments(RawSocket socket, int count) throws IOException {
        for (int fragment = 0; fragment < count; fragment++) {
            socket.send(fragment == 0 ? TEXT : 0, new byte[64 << 10]);
        }
    }

    private RawSocket connect(String... headers) throws IOException {
        sockets.add(new RawSocket(relay.port, headers));
        return sockets.get(sockets.size() - 1);
    }

    private void assertOthersGoOn() {
        try (TestClient client = relay.connect()) {
            Event note = alice.note("still here", "t|topic0");
            await().atMost(TestRelay.TIMEOUT).until(() -> client.publish(note).accepted());
            assertThat(client.query(Filter.ALL.withIds(Set.of(note.id())))).containsExactly(note);
        }
        assertThat(relay.isReady()).isTrue();
        assertThat(Path.of(relay.folder + ".txt")).content().doesNotContain("OutOfMemoryError");
        assertThat(new DataFolder(relay.folder).logFile()).content().doesNotContain("OutOfMemoryError");
    }
}
