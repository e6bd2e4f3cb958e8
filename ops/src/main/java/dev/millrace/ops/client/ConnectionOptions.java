package dev.millrace.ops.client;

import dev.millrace.sync.client.ClientOptions;
import dev.millrace.sync.client.Dialer;
import java.time.Duration;
import java.util.Map;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

/** The flags shared by all commands that connect to a relay. */
final class ConnectionOptions {
    @Mixin
    private KeyOption key = new KeyOption();

    @Option(
            names = "--proxy",
            paramLabel = "HOST:PORT",
            converter = Arguments.Socks.class,
            description = "A SOCKS5 proxy.")
    private Dialer dialer = Dialer.DIRECT;

    @Option(
            names = "--timeout",
            paramLabel = "SECONDS",
            converter = Arguments.Seconds.class,
            description = "How long a relay may stay silent. Default: 5.")
    private Duration timeout = Duration.ofSeconds(5);

    ClientOptions toClientOptions() {
        return new ClientOptions(dialer, key.find(), Map::of, timeout);
    }
}
