package dev.millrace.sync.client;

import dev.millrace.schemas.event.SecretKey;
import java.time.Duration;
import java.util.Map;
import java.util.Optional;
import java.util.function.Supplier;

/**
 * How to reach relays. Build one from {@link #DEFAULTS}.
 *
 * @param key answers NIP-42 when a relay asks for it
 * @param headers more headers for the WebSocket and NIP-11 requests, asked for each time
 * @param timeout how long a relay may stay silent while it owes an answer
 */
public record ClientOptions(
        Dialer dialer, Optional<SecretKey> key, Supplier<Map<String, String>> headers, Duration timeout) {
    public static final ClientOptions DEFAULTS =
            new ClientOptions(Dialer.DIRECT, Optional.empty(), Map::of, Duration.ofSeconds(10));

    public ClientOptions withDialer(Dialer other) {
        return new ClientOptions(other, key, headers, timeout);
    }

    public ClientOptions withKey(SecretKey other) {
        return new ClientOptions(dialer, Optional.of(other), headers, timeout);
    }

    public ClientOptions withHeaders(Supplier<Map<String, String>> other) {
        return new ClientOptions(dialer, key, other, timeout);
    }

    public ClientOptions withTimeout(Duration other) {
        return new ClientOptions(dialer, key, headers, other);
    }
}
