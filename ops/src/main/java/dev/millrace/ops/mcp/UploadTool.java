package dev.millrace.ops.mcp;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.EventJson;
import dev.millrace.schemas.event.Hex;
import dev.millrace.schemas.event.Json;
import dev.millrace.schemas.event.Kinds;
import dev.millrace.schemas.event.Outcome;
import dev.millrace.schemas.event.Refused;
import dev.millrace.schemas.event.Sha256;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.InterruptedIOException;
import java.net.URI;
import java.net.URLConnection;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.Base64;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.stream.Stream;

/**
 * The tool that stores a file on the relay's Blossom server.
 *
 * @param folder the only folder that it reads files from. A prompt-injected model must not be able to publish its own
 *     key.
 */
record UploadTool(Agent agent, Optional<Path> folder) {
    private static final int MAX_BYTES = 50 << 20;
    private static final int MAX_RESPONSE_BYTES = 16 << 10;
    private static final Duration TIMEOUT = Duration.ofMinutes(5);

    Tool tool() {
        return Tool.writing(
                "upload",
                "Stores a file on the relay, for whoever may read there, and gives a URL to put in a post. Give one of path, text and base64.",
                this::upload,
                Parameter.text("path", "A file in the folder for uploads."),
                Parameter.text("text", "The file's content, if it is text."),
                Parameter.text("base64", "The file's content, in base64."),
                Parameter.text("type", "Its media type, such as image/png. Default: guessed."));
    }

    private ObjectNode upload(ToolInput input) throws IOException {
        if (Stream.of("path", "text", "base64")
                        .flatMap(name -> input.find(name).stream())
                        .count()
                != 1) {
            throw Refused.invalid("give exactly one of path, text and base64");
        }
        byte[] bytes = content(input);
        String guessed = input.find("path")
                .map(URLConnection::guessContentTypeFromName)
                .orElse(URLConnection.guessContentTypeFromStream(new ByteArrayInputStream(bytes)));
        String type = input.find("type")
                .or(() -> input.find("text").map(any -> "text/plain"))
                .orElse(Objects.requireNonNullElse(guessed, "application/octet-stream"));
        if (!type.matches("[\\w.+-]+/[\\w.+-]+")) {
            throw Refused.invalid("type must be such as image/png");
        }
        if (bytes.length == 0) {
            throw Refused.invalid("the file is empty");
        }
        agent.countWrite();
        String sha256 = Hex.encode(Sha256.of(bytes));
        JsonNode blob = put(bytes, sha256, type);
        if (!blob.path("sha256").asText().equals(sha256)
                || !blob.path("url").asText().matches("https?://\\p{Graph}{1,500}")) {
            throw new IOException("the relay's answer does not describe the file");
        }
        return Json.object()
                .put("url", blob.path("url").asText())
                .put("sha256", sha256)
                .put("size", bytes.length)
                .put("type", type);
    }

    private byte[] content(ToolInput input) throws IOException {
        if (input.find("path").isPresent()) {
            return read(input.text("path"));
        }
        try {
            return input.find("text").isPresent()
                    ? input.text("text").getBytes(UTF_8)
                    : Base64.getDecoder().decode(input.text("base64").replaceAll("\\s", ""));
        } catch (IllegalArgumentException e) {
            throw Refused.invalid("base64 is not valid base64");
        }
    }

    private byte[] read(String name) throws IOException {
        Path root = folder.orElseThrow(() -> new Refused(
                        Outcome.RESTRICTED,
                        "this server was started without --upload-folder, so it reads no files; give text or base64"))
                .toRealPath();
        if (name.indexOf(0) >= 0
                || !Files.isRegularFile(root.resolve(name))
                || !root.resolve(name).toRealPath().startsWith(root)) {
            throw Refused.invalid("there is no such file in " + root + ", and no file outside that folder is read");
        }
        if (Files.size(root.resolve(name)) > MAX_BYTES) {
            throw Refused.invalid("a file may have " + MAX_BYTES + " bytes");
        }
        return Files.readAllBytes(root.resolve(name));
    }

    private JsonNode put(byte[] bytes, String sha256, String type) throws IOException {
        URI url = URI.create(agent.url().replaceFirst("^ws", "http") + "/upload");
        String expiration = Long.toString(Instant.now().plus(TIMEOUT).getEpochSecond());
        Event authorization = agent.sign(
                Instant.now(),
                Kinds.BLOSSOM_AUTH,
                List.of(
                        List.of("t", "upload"),
                        List.of("x", sha256),
                        List.of("expiration", expiration),
                        List.of("server", url.getHost())),
                "Upload a file");
        HttpRequest request = HttpRequest.newBuilder(url)
                .timeout(TIMEOUT)
                .header(
                        "Authorization",
                        "Nostr "
                                + Base64.getUrlEncoder()
                                        .withoutPadding()
                                        .encodeToString(EventJson.write(authorization)))
                .header("Content-Type", type)
                .header("X-SHA-256", sha256)
                .PUT(HttpRequest.BodyPublishers.fromPublisher(
                        HttpRequest.BodyPublishers.ofInputStream(() -> new ByteArrayInputStream(bytes)), bytes.length))
                .build();
        try {
            HttpResponse<InputStream> response = HttpClient.newBuilder()
                    .version(HttpClient.Version.HTTP_1_1)
                    .build()
                    .send(request, HttpResponse.BodyHandlers.ofInputStream());
            try (InputStream body = response.body()) {
                if (response.statusCode() == 404 || response.statusCode() == 405) {
                    throw new Refused(Outcome.UNSUPPORTED, "this relay takes no uploads");
                }
                if (response.statusCode() / 100 != 2) {
                    throw new IOException("refused: "
                            + ToolResults.truncateLabel(response.headers()
                                    .firstValue("X-Reason")
                                    .orElse("status " + response.statusCode())));
                }
                return Json.tree(new String(body.readNBytes(MAX_RESPONSE_BYTES), UTF_8));
            }
        } catch (InterruptedException e) {
            Thread.currentThread().interrupt();
            throw new InterruptedIOException("interrupted");
        }
    }
}
