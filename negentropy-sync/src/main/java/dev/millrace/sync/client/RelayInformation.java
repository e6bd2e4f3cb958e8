package dev.millrace.sync.client;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.event.Hex;
import dev.millrace.schemas.event.Json;
import dev.millrace.schemas.event.Refused;
import dev.millrace.schemas.event.RelayAddress;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.net.Socket;
import java.time.Duration;
import java.util.Optional;
import java.util.OptionalInt;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** A relay's NIP-11 document. Each field is the relay's own claim, and may be missing or of the wrong type. */
public record RelayInformation(JsonNode document) {
    private static final int MAX_BYTES = 256 << 10;
    private static final int MAX_ENTRIES = 256;
    private static final Pattern RESPONSE = Pattern.compile("HTTP/\\S+ ([0-9]{3}).*?\r\n\r\n(.*)", Pattern.DOTALL);

    /**
     * Asks in HTTP/1.0 on the dialer's socket. The JDK's clients would look the name up themselves, past the proxy and
     * the resolver.
     */
    public static RelayInformation fetch(String url, ClientOptions options) throws IOException {
        RelayAddress relay = RelayConnection.address(url);
        StringBuilder request = new StringBuilder("GET " + Wire.requestTarget(relay))
                .append(" HTTP/1.0\r\nHost: " + relay.authority())
                .append("\r\nAccept: application/nostr+json\r\nUser-Agent: Millrace\r\nConnection: close\r\n");
        options.headers().get().forEach((name, value) -> request.append(name + ": " + value + "\r\n"));
        try (Socket plain = options.dialer().connect(relay, options.timeout())) {
            Socket socket = Tls.secure(plain, relay);
            socket.getOutputStream().write((request + "\r\n").getBytes(UTF_8));
            Matcher response = RESPONSE.matcher(read(socket.getInputStream(), options.timeout()));
            if (!response.matches() || !response.group(1).equals("200")) {
                throw new IOException(
                        response.matches() ? "the answer has status " + response.group(1) : "the answer is not HTTP");
            }
            JsonNode document = Json.tree(response.group(2));
            if (!document.isObject()) {
                throw new IOException("the answer is not a JSON object");
            }
            return new RelayInformation(document);
        } catch (Refused e) {
            throw new IOException("the answer is not JSON", e);
        }
    }

    /** For callers that can do without the document, and so wait only half as long for it. */
    public static RelayInformation fetchOrNone(String url, ClientOptions options) {
        try {
            return fetch(url, options.withTimeout(options.timeout().dividedBy(2)));
        } catch (IOException e) {
            return new RelayInformation(Json.object());
        }
    }

    /** Only what this class reads, for whoever keeps it long: the whole can take thirty times its length. */
    @Internal
    public RelayInformation abridged() {
        ObjectNode kept = Json.object();
        self().ifPresent(key -> kept.put("self", key));
        document.path("supported_nips")
                .valueStream()
                .map(JsonNode::asInt)
                .distinct()
                .limit(MAX_ENTRIES)
                .forEach(kept.putArray("supported_nips")::add);
        ObjectNode limits = kept.putObject("limitation");
        document.path("limitation")
                .propertyStream()
                .limit(MAX_ENTRIES)
                .forEach(limit -> limits.put(limit.getKey(), limit.getValue().asLong()));
        return new RelayInformation(kept);
    }

    /** The relay's own key. */
    public Optional<String> self() {
        return Optional.of(document.path("self").asText()).filter(Hex::isKey);
    }

    /** Whether the relay lists its NIPs, and this one is not among them. */
    public boolean lacks(int nip) {
        JsonNode nips = document.path("supported_nips");
        return !nips.isEmpty() && nips.valueStream().noneMatch(listed -> listed.asInt() == nip);
    }

    /** A positive number under {@code limitation}, such as {@code max_limit}. */
    public OptionalInt limit(String name) {
        long value = document.path("limitation").path(name).asLong();
        return value > 0 ? OptionalInt.of((int) Math.min(value, Integer.MAX_VALUE)) : OptionalInt.empty();
    }

    /** Some relays keep the connection open after their answer, so its stated length ends it too. */
    private static String read(InputStream input, Duration timeout) throws IOException {
        Pattern length = Pattern.compile("(?is)\r\ncontent-length: *([0-9]{1,9})(?=\r\n).*?\r\n\r\n");
        long deadline = System.nanoTime() + timeout.toNanos();
        ByteArrayOutputStream response = new ByteArrayOutputStream();
        byte[] buffer = new byte[16 << 10];
        for (int count = input.read(buffer); count >= 0; count = input.read(buffer)) {
            response.write(buffer, 0, count);
            if (response.size() > MAX_BYTES || System.nanoTime() - deadline > 0) {
                throw new IOException("the answer is too long or too slow");
            }
            Matcher stated = length.matcher(response.toString(ISO_8859_1));
            if (stated.find() && response.size() >= stated.end() + Integer.parseInt(stated.group(1))) {
                break;
            }
        }
        return response.toString(UTF_8);
    }
}
