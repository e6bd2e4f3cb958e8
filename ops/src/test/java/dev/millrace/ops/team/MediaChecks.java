package dev.millrace.ops.team;

import static dev.millrace.ops.team.TeamRelay.FOLDER;
import static dev.millrace.ops.team.TeamRelay.OWNER;
import static dev.millrace.ops.team.TeamRelay.RELAY;
import static dev.millrace.ops.team.TeamRelay.WEB;
import static dev.millrace.ops.team.TeamRelay.bearerHeader;
import static dev.millrace.ops.team.TeamRelay.eventually;
import static dev.millrace.ops.team.TeamRelay.manage;
import static dev.millrace.ops.team.TeamRelay.member;
import static dev.millrace.ops.team.TeamRelay.stored;
import static dev.millrace.ops.team.TeamRelay.token;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.millrace.gateway.media.BlobFolder;
import dev.millrace.ops.Cli;
import dev.millrace.ops.TestClient;
import dev.millrace.ops.TestRelay;
import dev.millrace.ops.web.WebClient;
import dev.millrace.schemas.event.Author;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.EventJson;
import dev.millrace.schemas.event.Hex;
import dev.millrace.schemas.event.Kinds;
import dev.millrace.schemas.event.Sha256;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.net.InetAddress;
import java.net.Socket;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.Base64;
import java.util.List;
import java.util.concurrent.ThreadLocalRandom;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

abstract class MediaChecks {
    private static final byte[] NONE = {};

    private final Author ada = member();
    private final byte[] picture = bytes(200_000);
    private final String hash = hash(picture);

    @Test
    void aBlobIsUploadedListedFetchedInRangesAndDeleted() {
        WebClient.Answer uploaded = upload(ada, picture, "image/png");

        assertThat(uploaded.status()).isEqualTo(201);
        assertThat(uploaded.json().get("url").asText()).isEqualTo(WEB.url("/" + hash + ".png"));
        assertThat(upload(ada, picture, "image/png").status()).isEqualTo(200);
        assertThat(WEB.get("/list/" + ada.pubkey(), allow(ada, "list")).json()).containsExactly(uploaded.json());
        assertThat(fetch(ada).response().body()).isEqualTo(picture);
        assertThat(WEB.send("HEAD", "/" + hash, NONE, allow(ada, "get")).header("Content-Length"))
                .isEqualTo("200000");
        assertThat(fetch(ada, "Range", "bytes=10-99999").response().body())
                .isEqualTo(Arrays.copyOfRange(picture, 10, 100_000));
        assertThat(fetch(ada, "Range", "bytes=-5").header("Content-Range")).isEqualTo("bytes 199995-199999/200000");
        assertThat(fetch(ada, "Range", "bytes=199999-300000").status()).isEqualTo(206);
        assertThat(fetch(ada, "Range", "bytes=200000-").status()).isEqualTo(416);
        assertThat(fetch(ada, "Range", "bytes=0-1", "If-Range", "\"other\"").status())
                .isEqualTo(200);
        assertThat(fetch(ada, "If-None-Match", '"' + hash + '"').status()).isEqualTo(304);

        assertThat(delete(member()).status()).isEqualTo(403);
        assertThat(delete(ada).status()).isEqualTo(204);
        assertThat(fetch(ada).status()).isEqualTo(404);
        assertThat(file()).doesNotExist();
    }

    @Test
    void aListIsPagedByItsCursor() {
        IntStream.range(0, 3).forEach(size -> upload(ada, bytes(size * 16), "text/plain"));
        String list = "/list/" + ada.pubkey();
        List<String> all = WEB.get(list, allow(ada, "list")).json().findValuesAsText("sha256");

        assertThat(all).hasSize(3);
        assertThat(WEB.get(list + "?limit=1&cursor=" + all.get(0), allow(ada, "list"))
                        .json()
                        .findValuesAsText("sha256"))
                .containsExactly(all.get(1));
    }

    @Test
    void theAccessRulesSayWhoUploadsAndReads() {
        Author reader = Author.stranger();
        manage("allowreader", reader.pubkey());
        upload(ada, picture, "image/png");

        assertThat(WEB.send("PUT", "/upload", picture).status()).isEqualTo(401);
        assertThat(upload(reader, picture, "image/png").header("X-Reason")).startsWith("restricted: ");
        assertThat(WEB.get("/" + hash).status()).isEqualTo(401);
        assertThat(WEB.get("/list/" + ada.pubkey()).status()).isEqualTo(401);
        assertThat(fetch(Author.stranger()).status()).isEqualTo(403);
        assertThat(fetch(reader).header("Cache-Control")).isEqualTo("private, no-cache");
        assertThat(WEB.get("/" + hash, bearerHeader(token(reader, "'scopes':['read']")))
                        .status())
                .isEqualTo(200);
        String cookie =
                WEB.signed(reader, "POST", "/sign-in", "").header("Set-Cookie").split(";", -1)[0];
        assertThat(WEB.get("/" + hash, "Cookie", cookie).status()).isEqualTo(200);
        assertThat(WEB.send("PUT", "/upload", picture, bearerHeader(token(ada, "'scopes':['read']")))
                        .status())
                .isEqualTo(403);
    }

    @Test
    void aProofAllowsOnlyWhatItNames() {
        String until = "expiration|" + (Author.now() + 60);
        for (String[] header : List.of(
                allow(ada, "delete", "x|" + hash),
                allow(ada, "upload"),
                allow(ada, "upload", "x|" + "0".repeat(64)),
                allow(ada, "upload", "x|" + hash, "server|other.example"),
                header(ada.event(Author.now(), 24242, "", "t|upload", "x|" + hash)),
                header(ada.event(Author.now(), 24242, "", "t|upload", "x|" + hash, "expiration|" + Author.now())),
                header(ada.event(Author.now() + 600, 24242, "", "t|upload", "x|" + hash, until)),
                header(ada.event(Author.now(), 1, "", "t|upload", "x|" + hash, until)))) {
            assertThat(WEB.send("PUT", "/upload", picture, header).outcome())
                    .startsWith("401 auth-required: the Authorization event ");
        }
        assertThat(WEB.send(
                                "PUT",
                                "/upload",
                                bytes(9),
                                with(allow(ada, "upload", "x|" + hash, "server|127.0.0.1"), "X-SHA-256", hash))
                        .status())
                .isEqualTo(409);
        assertThat(file()).doesNotExist();
        assertThat(FOLDER.resolve("data/media/incoming")).isEmptyDirectory();
    }

    @Test
    void aBlobAndAKeyHaveLimitsWhetherOrNotALengthIsAnnounced() throws Exception {
        byte[] tooLarge = bytes((2 << 20) + 1);
        HttpRequest chunked = HttpRequest.newBuilder(URI.create(WEB.url("/upload")))
                .version(HttpClient.Version.HTTP_1_1)
                .headers(allow(ada, "upload", "x|" + hash(tooLarge)))
                .PUT(HttpRequest.BodyPublishers.ofInputStream(() -> new ByteArrayInputStream(tooLarge)))
                .build();

        assertThat(upload(ada, tooLarge, "video/mp4").status()).isEqualTo(413);
        assertThat(HttpClient.newHttpClient()
                        .send(chunked, HttpResponse.BodyHandlers.discarding())
                        .statusCode())
                .isEqualTo(413);
        assertThat(upload(ada, bytes(2 << 20), "video/mp4").status()).isEqualTo(201);
        assertThat(upload(ada, bytes(2 << 20), "video/mp4").outcome()).endsWith("delete some");
        assertThat(Stream.of("1", "2097152", "2097153", "x")
                        .map(length -> WEB.send(
                                        "HEAD",
                                        "/upload",
                                        NONE,
                                        with(
                                                allow(ada, "upload", "x|" + hash),
                                                "X-SHA-256",
                                                hash,
                                                "X-Content-Length",
                                                length))
                                .status()))
                .containsExactly(200, 429, 413, 400);
    }

    @Test
    void aBodyInOneLongChunkIsTakenUpToTheLimit() throws IOException {
        byte[] film = bytes(2 << 20);
        try (Socket socket = new Socket(InetAddress.getLoopbackAddress(), RELAY.port())) {
            OutputStream out = socket.getOutputStream();
            out.write(("PUT /upload HTTP/1.1\r\nHost: x\r\nTransfer-Encoding: chunked\r\nAuthorization: "
                            + allow(ada, "upload", "x|" + hash(film))[1] + "\r\n\r\n200000\r\n")
                    .getBytes(UTF_8));
            out.write(film);
            out.write("\r\n0\r\n\r\n".getBytes(UTF_8));

            assertThat(new String(socket.getInputStream().readNBytes(12), UTF_8))
                    .isEqualTo("HTTP/1.1 201");
        }
        assertThat(upload(ada, film, "video/mp4").status())
                .as("again, near the key's limit")
                .isEqualTo(200);
    }

    @Test
    void onlyASoleOwnerChangesABlobsType() {
        upload(ada, picture, "nonsense");
        assertThat(upload(ada, picture, "image/png").json().get("type").asText())
                .isEqualTo("image/png");

        assertThat(upload(member(), picture, "text/html").json().get("type").asText())
                .isEqualTo("image/png");
        upload(ada, picture, "text/html");

        assertThat(fetch(ada).header("Content-Type")).isEqualTo("image/png");
    }

    @Test
    void whatAKeyAllowedBeforeItVanishedUploadsNothing() {
        String[] proof = allow(ada, "upload", "x|" + hash);
        stored(ada.event(Author.now(), Kinds.VANISH, "", "relay|ALL_RELAYS"));

        assertThat(WEB.send("PUT", "/upload", picture, proof).outcome())
                .startsWith("403 blocked: your key has asked to vanish");
        eventually(() -> assertThat(upload(ada, picture, "image/png").status()).isEqualTo(201));
        assertThat(fetch(ada).status()).isEqualTo(200);
    }

    @Test
    void whatIsAbsentSaysSo() {
        assertThat(WEB.send("PUT", "/mirror", NONE, allow(ada, "upload")).outcome())
                .startsWith("404 unsupported: ");
        assertThat(new WebClient(TestRelay.shared().url())
                        .send("PUT", "/upload", NONE)
                        .outcome())
                .contains("404", "media.enabled");
    }

    @Test
    void anUploadThatBreaksOffLeavesNothing() throws IOException {
        Path incoming = FOLDER.resolve("data/media/incoming");
        try (Socket socket = new Socket(InetAddress.getLoopbackAddress(), RELAY.port())) {
            socket.getOutputStream()
                    .write(("PUT /upload HTTP/1.1\r\nHost: x\r\nContent-Length: 200000\r\nAuthorization: "
                                    + allow(ada, "upload", "x|" + hash)[1] + "\r\n\r\n")
                            .getBytes(UTF_8));
            socket.getOutputStream().write(picture, 0, 100_000);
            eventually(() -> assertThat(incoming).isNotEmptyDirectory());
        }
        eventually(() -> assertThat(incoming).isEmptyDirectory());
    }

    @ParameterizedTest
    @CsvSource({
        "image/png, image/png, inline",
        "Text/HTML; charset=utf-8, text/html, attachment",
        "image/svg+xml, image/svg+xml, attachment",
        "text/javascript, application/octet-stream, attachment",
        "nonsense, application/octet-stream, attachment"
    })
    void noBlobRunsAsAPage(String claimed, String served, String disposition) {
        upload(ada, picture, claimed);
        WebClient.Answer answer = fetch(ada);

        assertThat(Stream.of("Content-Type", "Content-Disposition", "X-Content-Type-Options")
                        .map(answer::header))
                .containsExactly(served, disposition, "nosniff");
        assertThat(answer.header("Content-Security-Policy")).startsWith("sandbox; default-src 'none'");
    }

    @Test
    void aBlobLastsAsLongAsOneOfItsOwnersIsNeitherBannedNorGone() {
        Author bob = member();
        upload(ada, picture, "image/png");
        upload(bob, picture, "image/png");

        assertThat(delete(bob).status()).isEqualTo(204);
        assertThat(fetch(bob).status()).isEqualTo(200);
        manage("banpubkey", ada.pubkey());
        assertThat(fetch(bob).status()).isEqualTo(404);
        manage("unbanpubkey", ada.pubkey());
        assertThat(fetch(bob).status()).isEqualTo(200);

        // The request is refused, since she is no member now, and it still erases.
        manage("unallowpubkey", ada.pubkey());
        try (TestClient client = RELAY.connect()) {
            client.publish(ada.event(Author.now(), Kinds.VANISH, "", "relay|ALL_RELAYS"));
        }
        assertThat(fetch(bob).status()).isEqualTo(404);
        eventually(() -> assertThat(file()).doesNotExist());
        assertThat(manage("listblobs", ada.pubkey())).isEmpty();
    }

    @Test
    void anAdminsDeletionIsABan() {
        upload(ada, picture, "image/png");

        assertThat(WEB.send("DELETE", "/" + hash, NONE, bearerHeader(token(OWNER, "'scopes':['write']")))
                        .status())
                .isEqualTo(403);
        assertThat(delete(OWNER).status()).isEqualTo(204);
        assertThat(fetch(ada).status()).isEqualTo(404);
        assertThat(upload(ada, picture, "image/png").outcome()).isEqualTo("403 blocked: that blob is banned");
        eventually(() -> assertThat(file()).doesNotExist());
        manage("unbanblob", hash);
        assertThat(upload(ada, picture, "image/png").status()).isEqualTo(201);
    }

    @Test
    void onlyAFileThatACrashLeftUnsettledIsSweptAway() throws IOException {
        String foreign = hash(bytes(16));
        Path kept = Files.write(
                Files.createDirectories(FOLDER.resolve("data/media/" + foreign.substring(0, 2)))
                        .resolve(foreign),
                NONE);
        Files.createDirectories(file().getParent());
        Files.write(file(), picture);
        Files.write(FOLDER.resolve("data/media/unsettled/" + hash), NONE);

        eventually(() -> assertThat(file()).doesNotExist());
        assertThat(Files.deleteIfExists(kept)).isTrue();
    }

    @Test
    void blobsAreVerifiedBackedUpAndRestored(@TempDir Path other) throws IOException {
        byte[] film = bytes(2 << 20);
        upload(ada, picture, "image/png");
        upload(ada, film, "video/mp4");
        String backup = other.resolve("backup").toString();
        Files.write(file(), bytes(picture.length));

        assertThat(RELAY.run("verify").out()).contains(hash + " does not have its hash");
        assertThat(RELAY.run("backup", backup).err()).contains("the backup is saved, but", hash);
        Cli.Result restored = Cli.run(
                "restore",
                backup,
                "--data",
                other.resolve("data").toString(),
                "--set",
                "media.folder=" + other.resolve("blobs"));
        assertThat(restored.err()).contains(hash + " was damaged");
        assertThat(new BlobFolder(other.resolve("blobs")).path(hash(film))).hasBinaryContent(film);

        upload(ada, picture, "image/png");
        assertThat(file()).hasBinaryContent(picture);
    }

    private WebClient.Answer fetch(Author reader, String... headers) {
        return WEB.get("/" + hash + ".any", with(allow(reader, "get"), headers));
    }

    private WebClient.Answer delete(Author author) {
        return WEB.send("DELETE", "/" + hash, NONE, allow(author, "delete", "x|" + hash));
    }

    private Path file() {
        return new BlobFolder(FOLDER.resolve("data/media")).path(hash);
    }

    private static WebClient.Answer upload(Author author, byte[] blob, String type) {
        return WEB.send("PUT", "/upload", blob, with(allow(author, "upload", "x|" + hash(blob)), "Content-Type", type));
    }

    private static String[] allow(Author author, String verb, String... tags) {
        return header(author.event(
                Author.now(), 24242, "???>>>", with(tags, "t|" + verb, "expiration|" + (Author.now() + 600))));
    }

    private static String[] header(Event proof) {
        return new String[] {
            "Authorization", "Nostr " + Base64.getUrlEncoder().withoutPadding().encodeToString(EventJson.write(proof))
        };
    }

    private static String[] with(String[] some, String... more) {
        return Stream.concat(Stream.of(some), Stream.of(more)).toArray(String[]::new);
    }

    private static String hash(byte[] blob) {
        return Hex.encode(Sha256.of(blob));
    }

    private static byte[] bytes(int length) {
        byte[] bytes = new byte[length];
        ThreadLocalRandom.current().nextBytes(bytes);
        return bytes;
    }
}
