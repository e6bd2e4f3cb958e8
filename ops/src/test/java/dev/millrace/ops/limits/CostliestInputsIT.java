package dev.millrace.ops.limits;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.millrace.ops.Cli;
import dev.millrace.ops.RawSocket;
import dev.millrace.ops.TestClient;
import dev.millrace.ops.TestRelay;
import dev.millrace.ops.federation.ScriptedRelay;
import dev.millrace.schemas.event.Author;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.EventJson;
import dev.millrace.schemas.event.JsonWriter;
import dev.millrace.schemas.event.Nip19;
import dev.millrace.schemas.event.Notepack;
import dev.millrace.schemas.filter.Filter;
import dev.millrace.sync.Direction;
import dev.millrace.sync.Peer;
import java.io.EOFException;
import java.io.IOException;
import java.net.SocketException;
import java.nio.ByteBuffer;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Optional;
import java.util.OptionalInt;
import java.util.Random;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.MethodOrderer;
import org.junit.jupiter.api.Order;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestInfo;
import org.junit.jupiter.api.TestInstance;
import org.junit.jupiter.api.TestMethodOrder;
import org.junit.jupiter.api.io.TempDir;

/**
 * Sends the costliest input that the limits allow, by every way in and out, to a relay with a heap of 512 MB. All the
 * while a quiet client must get its OKs. Every build tries each cost alone and a few pairs; {@code -Dlimits.pairs=100}
 * tries every pair, and {@code -Dlimits.seed} picks others.
 */
@TestInstance(TestInstance.Lifecycle.PER_CLASS)
@TestMethodOrder(MethodOrderer.OrderAnnotation.class)
@Tag("alone")
class CostliestInputsIT {
    private static final int PAIRS = Integer.getInteger("limits.pairs", 3);
    private static final int CLIENTS = Integer.getInteger("limits.clients", 100);
    private static final int PEERS = Integer.getInteger("limits.peers", 24);
    private static final int ADDRESSES = 8;

    private final Random random = new Random(Long.getLong("limits.seed", 1));
    private final Event root = Author.named("root").note(CostlyEvents.WORD);
    private final CostlyEvents events = new CostlyEvents(random, root);
    private final CostlyFilters filters = new CostlyFilters(random);
    private final List<String> storedIds = new CopyOnWriteArrayList<>();
    private final ExecutorService senders = Executors.newFixedThreadPool(ADDRESSES);
    private Path folder;
    private LimitedRelay relay;
    private QuietClient quiet;
    private int flooded;

    @BeforeAll
    void start(@TempDir Path temporary) throws IOException {
        folder = temporary;
        relay = new LimitedRelay(folder);
        quiet = new QuietClient(relay.url());
        try (TestClient client = new TestClient(relay.url())) {
            client.store(root);
        }
    }

    @AfterEach
    void theRelayGoesOnAndGetsItsMemoryBack(TestInfo test) throws IOException {
        try (TestClient reader = new TestClient(relay.url())) {
            List<String> faults = quiet.faults();
            System.out.println(test.getDisplayName() + ": " + (relay.budgetUsed() >> 20) + " MB of the budget held; "
                    + quiet.report());
            assertThat(faults).as(relay.console()).isEmpty();
            assertThat(relay.get("/ready").statusCode()).isEqualTo(200);
            assertThat(reader.query(Filter.ALL.withIds(List.of(root.id())))).containsExactly(root);
        } finally {
            relay.hangUp();
        }
        awaitMemoryBack();
        assertThat(relay.console()).doesNotContain("OutOfMemory", "ERROR", "Exception");
    }

    @AfterAll
    void stop() {
        senders.shutdownNow();
        relay.close();
        quiet.close();
    }

    @Test
    @Order(1)
    void eventsAreStoredByEveryWayInWhileSubscribersDoNotRead() throws IOException {
        for (int client = 0; client < CLIENTS; client++) {
            RawSocket subscriber = relay.connect(client % ADDRESSES, client % 2 == 0);
            subscriber.send("[\"REQ\",\"a\",{\"limit\":0}]");
            subscriber.send("[\"REQ\",\"b\",{\"limit\":0,\"#t\":[\"0\"],\"search\":\"a " + client + "\"}]");
        }
        for (int client = 0; client < CLIENTS / 4; client++) {
            relay.stall(request("/api/stream", client));
        }
        List<List<CostlyEvents.Cost>> costs = aloneAndInPairs(CostlyEvents.Cost.values());
        List<Event> made = costs.stream().map(events::of).toList();

        inParallel(made.size(), number -> publish(made.get(number), number));
        assertThat(storedIds).hasSameSizeAs(costs);
    }

    @Test
    @Order(2)
    void theyAreServedByEveryWayOut() {
        List<String> paths = new ArrayList<>(List.of(
                "/",
                "/?q=a",
                "/api/search?limit=100&q=a",
                "/api/events/" + root.id() + "/thread",
                "/" + note(root.id())));
        storedIds.forEach(id -> paths.addAll(List.of("/" + note(id), "/api/events/" + id)));

        inParallel(
                paths.size(),
                number -> await().atMost(TestRelay.TIMEOUT)
                        .pollDelay(Duration.ZERO)
                        .untilAsserted(
                                () -> assertThat(relay.get(paths.get(number)).statusCode())
                                        .as(paths.get(number))
                                        .isEqualTo(200)));
        String exported = Cli.run(relay.command("export"), "").out();
        assertThat(storedIds).allMatch(id -> exported.contains("{\"id\":\"" + id));
    }

    @Test
    @Order(3)
    void aPeerFetchesThem() throws IOException {
        ProcessBuilder sync = relay.command(
                "sync", relay.url(), "--dir", "down", "--filter", "{\"#t\":[\"" + CostlyEvents.WORD + "\"]}");
        sync.command().set(sync.command().size() - 1, folder.resolve("peer").toString());

        assertThat(Cli.run(sync, "").out()).contains("received " + (flooded + storedIds.size()) + ",");
    }

    @Test
    @Order(4)
    void readersThatNeverReadHoldOnlyTheirShare() throws IOException {
        List<String> paths = List.of(
                "/api/events?since=0&until=9999999999&limit=5000",
                "/api/stream",
                "/api/events/" + root.id() + "/thread",
                "/api/search?q=a");
        for (int client = 0; client < CLIENTS; client++) {
            relay.connect(client % ADDRESSES, client % 4 == 0)
                    .send("[\"REQ\",\"a\",{\"#t\":[\"" + CostlyEvents.WORD + "\"]}]");
            if (client % 4 == 0) {
                relay.stall(request(paths.get(client / 4 % paths.size()), client));
            }
        }
        await().atMost(TestRelay.TIMEOUT).until(() -> relay.budgetUsed() > 16 << 20);
    }

    @Test
    @Order(5)
    void eachRequestIsServedAloneAndSomeAreRefusedTogether() throws IOException {
        List<String> answers = new CopyOnWriteArrayList<>();
        for (List<CostlyFilters.Cost> costs : aloneAndInPairs(CostlyFilters.Cost.values())) {
            // None matches. A phrase is kept from the longest texts, where it would only meet the limit on time.
            String none = costs.contains(CostlyFilters.Cost.PHRASE) ? "\"since\":9999999999" : "\"until\":1";
            String all = filters.of(costs, CostlyFilters.MAX_FILTERS).replace("\"limit\":5000", none);
            String one = filters.of(costs, 1).replace("\"limit\":5000", none);
            assertThat(askAlone("REQ", all)).as(costs.toString()).startsWith("[\"EOSE\"");
            assertThat(askAlone("NEG-OPEN", one + ",\"6100000200\""))
                    .as(costs.toString())
                    .startsWith("[\"NEG-MSG\"");
        }
        List<String> large = Stream.of(
                        CostlyFilters.Cost.SHORT_TAG_VALUES,
                        CostlyFilters.Cost.LONG_TAG_VALUES,
                        CostlyFilters.Cost.AUTHORS,
                        CostlyFilters.Cost.PREFIXES)
                .map(cost ->
                        filters.of(List.of(cost), CostlyFilters.MAX_FILTERS).replace("\"limit\":5000", "\"until\":1"))
                .toList();
        inParallel(ADDRESSES, address -> {
            RawSocket socket = relay.connect(address, true);
            for (int number = 0; number < 3; number++) {
                answers.add(ask(socket, "REQ", "s" + number, large.get((address + number) % large.size())));
            }
        });

        assertThat(answers)
                .anyMatch(answer -> answer.startsWith("[\"EOSE\""))
                .anyMatch(answer -> answer.contains("memory"));
    }

    @Test
    @Order(6)
    void costlyFiltersMeetCostlyEvents() throws IOException {
        for (List<CostlyFilters.Cost> costs : aloneAndInPairs(CostlyFilters.Cost.values())) {
            String some = filters.of(costs, CostlyFilters.MAX_FILTERS);
            RawSocket socket = relay.connect(random.nextInt(ADDRESSES), false);
            ask(socket, "REQ", "a", some.replace("\"limit\":5000", "\"limit\":0,\"since\":" + (Author.now() + 3600)));
            ask(socket, "REQ", "b", filters.of(costs, 1).replace("\"limit\":5000", "\"limit\":0"));
        }
        List<Event> made = Stream.of(
                        CostlyEvents.Cost.SHORT_WORDS,
                        CostlyEvents.Cost.ONE_TAG_REPEATED,
                        CostlyEvents.Cost.INDEXED_TAGS)
                .map(cost -> events.of(List.of(cost)))
                .toList();
        int before = storedIds.size();

        inParallel(made.size(), number -> publish(made.get(number), 0));
        assertThat(storedIds).hasSize(before + made.size());
    }

    @Test
    @Order(7)
    void requestsThatNeverEndHoldOnlyTheirShare() throws IOException {
        String parameters =
                IntStream.range(0, 999).mapToObj(number -> "p" + number).collect(Collectors.joining("&"));
        for (int client = 0; client < 4 * CLIENTS; client++) {
            relay.stall("GET /?" + parameters + " HTTP/1.1\r\nX-Long: " + "x".repeat(55_000));
        }
        for (int client = 0; client < CLIENTS / 4; client++) {
            relay.stall("POST /api/events HTTP/1.1\r\nHost: relay\r\nContent-Length: 4000000\r\n"
                    + LimitedRelay.forwardedFor(client % ADDRESSES) + "\r\n\r\n" + "x".repeat(3 << 20));
            relay.connect(client % ADDRESSES, false).send(RawSocket.TEXT, new byte[3 << 20]);
        }

        assertThat(relay.budgetUsed()).isGreaterThan(16 << 20);
    }

    @Test
    @Order(8)
    void manyPeersSendAndGetTheLongestMessagesAtOnce() throws IOException {
        Event theirs = events.of(List.of(CostlyEvents.Cost.ELEMENTS_OF_ONE_TAG));
        Event ours = events.of(List.of(CostlyEvents.Cost.ELEMENTS_OF_ONE_TAG));
        Filter both = Filter.ALL.withAuthors(List.of(theirs.pubkey(), ours.pubkey()));
        ByteBuffer longest = ByteBuffer.wrap(("[\"NOTICE\",\"" + "x".repeat(16_000_000) + "\"]").getBytes(UTF_8));
        AtomicInteger taken = new AtomicInteger();
        try (ScriptedRelay peers = new ScriptedRelay()) {
            peers.information =
                    "{\"limitation\":{\"max_message_length\":4000000},\"more\":[" + "{},".repeat(80_000) + "{}]}";
            peers.storesEvents = false;
            peers.on("EVENT", (client, message) -> {
                String id = message.at("/1/id").asText();
                taken.addAndGet(id.equals(ours.id()) ? 1 : 0);
                client.send("OK", id, true, "");
            });
            AtomicInteger reconciled = new AtomicInteger();
            peers.on("NEG-CLOSE", (client, message) -> reconciled.incrementAndGet());
            for (int number = 0; number < PEERS; number++) {
                relay.addPeer(new Peer(peers.url() + "/" + number, Direction.BOTH, both, false, 1));
            }
            await().atMost(TestRelay.TIMEOUT).until(() -> reconciled.get() >= PEERS);

            peers.clients().forEach(client -> client.sendText(longest.duplicate()));
            peers.add(theirs);
            publish(ours, 0);

            await().atMost(TestRelay.TIMEOUT)
                    .untilAsserted(() -> assertThat(taken).as(relay.console()).hasValueGreaterThanOrEqualTo(PEERS));
            assertThat(relay.get("/api/events/" + theirs.id()).statusCode()).isEqualTo(200);
        }
    }

    @Test
    @Order(0) // First, so that the relay's code is compiled by the time that the longest events come.
    void aFloodOfEventsJustTooShortToTakeTurnsIsSlowed() throws IOException {
        List<CostlyEvents.Cost> costs = List.of(
                CostlyEvents.Cost.DELETION_MARKS, CostlyEvents.Cost.INDEXED_TAGS, CostlyEvents.Cost.UNSPACED_SCRIPT);
        List<Event> flood = IntStream.range(0, 12 * CLIENTS)
                .mapToObj(number -> events.of(List.of(costs.get(number % costs.size())), 15_000))
                .toList();
        int each = flood.size() / ADDRESSES;
        flooded = each * ADDRESSES;

        inParallel(ADDRESSES, address -> {
            RawSocket socket = relay.connect(address, false);
            for (Event event : flood.subList(address * each, (address + 1) * each)) {
                socket.send("[\"EVENT\"," + EventJson.toText(event) + "]");
            }
            for (int answered = 0; answered < each; answered++) {
                assertThat(answer(socket).text()).endsWith("true,\"\"]");
            }
        });
    }

    /** By a WebSocket, plain or compressed, by HTTP as JSON or notepack, or by import. A sender that is told to wait does. */
    private void publish(Event event, int way) {
        byte[] json = EventJson.write(event);
        await().atMost(TestRelay.TIMEOUT).pollDelay(Duration.ZERO).until(() -> switch (way % 5) {
            case 0, 1 -> publishOnSocket(json, way % 5 == 1);
            case 2 -> relay.send("/api/events", "application/json", json).statusCode() != 503;
            case 3 ->
                relay.send("/api/events", "application/x-notepack", Notepack.write(event))
                                .statusCode()
                        != 503;
            default ->
                Cli.run(relay.command("import", "-"), new String(json, UTF_8)).status() == 0;
        });
        await().atMost(TestRelay.TIMEOUT)
                .pollDelay(Duration.ZERO)
                .until(() -> relay.get("/api/events/" + event.id()).statusCode() == 200);
        storedIds.add(event.id());
    }

    private boolean publishOnSocket(byte[] json, boolean compressed) throws IOException {
        byte[] message = new JsonWriter(json.length + 16)
                .raw("[\"EVENT\",")
                .raw(json)
                .raw("]")
                .toBytes();
        try (RawSocket socket = relay.connect(ADDRESSES, compressed)) {
            socket.send(
                    RawSocket.FINAL | RawSocket.TEXT | (compressed ? RawSocket.COMPRESSED : 0),
                    compressed ? RawSocket.deflate(message) : message);
            RawSocket.Frame answer = answer(socket);
            return answer.opcode() == RawSocket.TEXT && !answer.text().contains("error: ");
        }
    }

    /** A closed connection gives its memory back a moment later, and until then the next request is not alone. */
    private String askAlone(String type, String body) throws IOException {
        awaitMemoryBack();
        try (RawSocket socket = relay.connect(0, true)) {
            return ask(socket, type, "a", body);
        }
    }

    private void awaitMemoryBack() {
        await().atMost(TestRelay.TIMEOUT)
                .untilAsserted(() -> assertThat(relay.budgetUsed()).isLessThan(1024));
    }

    /** The answer, or the reason for which the socket was closed. */
    private static String ask(RawSocket socket, String verb, String id, String rest) throws IOException {
        byte[] message = ("[\"" + verb + "\",\"" + id + "\"," + rest + "]").getBytes(UTF_8);
        boolean compressed = socket.response().contains("permessage-deflate");
        try {
            socket.send(
                    RawSocket.FINAL | RawSocket.TEXT | (compressed ? RawSocket.COMPRESSED : 0),
                    compressed ? RawSocket.deflate(message) : message);
            return answer(socket).text();
        } catch (EOFException | SocketException closedEarlier) {
            return closedEarlier.toString();
        }
    }

    private static RawSocket.Frame answer(RawSocket socket) throws IOException {
        RawSocket.Frame frame = socket.read();
        while (frame.opcode() == RawSocket.PING || frame.text().startsWith("[\"EVENT\"")) {
            frame = socket.read();
        }
        return frame;
    }

    private <T> List<List<T>> aloneAndInPairs(T[] costs) {
        List<List<T>> pairs = new ArrayList<>();
        for (int first = 0; first < costs.length; first++) {
            for (int second = first + 1; second < costs.length; second++) {
                pairs.add(List.of(costs[first], costs[second]));
            }
        }
        Collections.shuffle(pairs, random);
        return Stream.concat(Stream.of(costs).map(List::of), pairs.stream().limit(PAIRS))
                .toList();
    }

    private interface Task {
        void run(int number) throws Exception;
    }

    private void inParallel(int count, Task task) {
        IntStream.range(0, count)
                .mapToObj(number -> senders.submit(() -> {
                    task.run(number);
                    return number;
                }))
                .toList()
                .forEach(sent -> TestRelay.call(sent::get));
    }

    private static String request(String path, int client) {
        return "GET " + path + " HTTP/1.1\r\nHost: relay\r\n" + LimitedRelay.forwardedFor(client % ADDRESSES)
                + "\r\n\r\n";
    }

    private static String note(String id) {
        return new Nip19.Note(id, List.of(), Optional.empty(), OptionalInt.empty()).encode();
    }
}
