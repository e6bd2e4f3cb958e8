package dev.millrace.ops.settings;

import dev.millrace.schemas.api.Internal;

/** Where a relay listens. */
@Internal
public final class ServerSettings {
    public static final Setting<String> BIND = Setting.matching(
                    "server.bind", "127.0.0.1", "[^\\s/]*", "must be an address of this machine, such as 0.0.0.0")
            .means("The address to listen at, or `0.0.0.0` for all. `serve --bind` overrides it.");
    public static final Setting<Integer> PORT = Setting.number("server.port", 7447, 0, 65_535)
            .means("The port for WebSocket and HTTP, or 0 for any free one. `serve --port` overrides it.");

    private ServerSettings() {}
}
