package dev.millrace.sync.client;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.event.Hex;
import dev.millrace.schemas.event.Json;
import java.io.IOException;
import java.io.InterruptedIOException;
import java.util.Optional;
import java.util.OptionalInt;
import java.util.concurrent.ExecutionException;

/** A relay's NIP-11 document. Each field is the relay's own claim, and may be missing or of the wrong type. */
public record RelayInformation(JsonNode document) {
    private static final int MAX_ENTRIES = 256;

    /** Fetches the document through the options' dialer. */
    public static RelayInformation fetch(String url, ClientOptions options) throws IOException {
        try {
            return Transport.sockets()
                    .information(RelayConnection.address(url), options)
                    .get();
        } catch (ExecutionException e) {
            throw e.getCause() instanceof IOException cause ? cause : new IOException(e.getCause());
        } catch (InterruptedException e) {
            Thread.currentThread().interrupt();
            throw new InterruptedIOException("interrupted");
        }
    }

    /** As {@link #fetch}, with half the time-out. Returns an empty document on failure. */
    public static RelayInformation fetchOrNone(String url, ClientOptions options) {
        try {
            return fetch(url, options.withTimeout(options.timeout().dividedBy(2)));
        } catch (IOException e) {
            return new RelayInformation(Json.object());
        }
    }

    /**
     * A copy with only the fields that this class reads, for callers that retain it: a parsed document can take thirty
     * times its length in memory.
     */
    @Internal
    public RelayInformation abridged() {
        ObjectNode copy = Json.object();
        self().ifPresent(key -> copy.put("self", key));
        document.path("supported_nips")
                .valueStream()
                .map(JsonNode::asInt)
                .distinct()
                .limit(MAX_ENTRIES)
                .forEach(copy.putArray("supported_nips")::add);
        ObjectNode limits = copy.putObject("limitation");
        document.path("limitation")
                .propertyStream()
                .limit(MAX_ENTRIES)
                .forEach(limit -> limits.put(limit.getKey(), limit.getValue().asLong()));
        return new RelayInformation(copy);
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
}
