package dev.millrace.schemas.event;

import java.util.Optional;

/** Normalizes relay URLs for comparison. */
public final class RelayUrls {
    private RelayUrls() {}

    /**
     * Lower-case scheme and host, no default port, no query and no trailing slash; empty unless it is a ws or wss URL.
     * It is only for comparing: a server may answer at {@code /relay/} and not at {@code /relay}.
     */
    public static Optional<String> normalize(String url) {
        return RelayAddress.parse(url).map(RelayAddress::normalized);
    }
}
