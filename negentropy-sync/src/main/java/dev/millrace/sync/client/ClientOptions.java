package dev.millrace.sync.client;

import dev.millrace.schemas.event.SecretKey;
import java.time.Duration;
import java.util.Map;
import java.util.Optional;
import java.util.function.Supplier;

/**
 * Connection options for the relay client. Build them from {@link #DEFAULTS}.
 *
 * @param key signs the NIP-42 AUTH when a relay asks for one
 * @param headers extra headers for the WebSocket and NIP-11 requests; called for each request
 * @param timeout how long a relay may send nothing while a request is pending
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
