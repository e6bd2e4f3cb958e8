package dev.millrace.ops.client;

import dev.millrace.ops.console.Failure;
import dev.millrace.sync.client.ClientOptions;
import dev.millrace.sync.client.Dialer;
import dev.millrace.sync.outbox.PublicAddresses;
import java.io.PrintWriter;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** The flags that route a command by NIP-65 lists. */
final class OutboxOptions {
    static final String MAX_RELAYS = "--max-relays";

    private static final String ALLOW_PRIVATE = "--allow-private";
    private static final int DEFAULT_MAX_RELAYS = 20;
    private static final int MAX_REMEMBERED_WARNINGS = 10_000;

    @Option(names = "--outbox", description = "Go by the keys' NIP-65 lists, which are looked up on the named relays.")
    private boolean outbox;

    @Option(names = ALLOW_PRIVATE, description = "With --outbox, allow listed relays at private addresses.")
    private boolean allowPrivate;

    @Option(
            names = MAX_RELAYS,
            paramLabel = "N",
            converter = Arguments.RelayCount.class,
            description = "With --outbox, use at most this many listed relays. Default: " + DEFAULT_MAX_RELAYS + ".")
    private @Nullable Integer maxRelays;

    /** Whether {@code --outbox} was given. Throws a {@link Failure} if the flags and the relays do not go together. */
    boolean isEnabled(List<String> namedRelays) {
        if (!outbox && (allowPrivate || maxRelays != null)) {
            throw Failure.usage((allowPrivate ? ALLOW_PRIVATE : MAX_RELAYS) + " goes with --outbox");
        }
        if (outbox && namedRelays.isEmpty()) {
            throw Failure.usage("--outbox needs a relay to look up relay lists on");
        }
        return outbox;
    }

    OutboxRouter toRouter(List<String> namedRelays, ClientOptions options, PrintWriter err) {
        Dialer guarded = options.dialer().withResolver(new PublicAddresses(Dialer.Resolver.SYSTEM, ALLOW_PRIVATE));
        return new OutboxRouter(
                namedRelays,
                options,
                allowPrivate ? options : options.withDialer(guarded),
                Objects.requireNonNullElse(maxRelays, DEFAULT_MAX_RELAYS),
                deduplicatingPrinter(err));
    }

    /** Prints each warning once: many events have the same author, and would cause the same warning. */
    private static Consumer<String> deduplicatingPrinter(PrintWriter err) {
        Set<String> printed = ConcurrentHashMap.newKeySet();
        return warning -> {
            if (printed.size() > MAX_REMEMBERED_WARNINGS) {
                printed.clear();
            }
            if (printed.add(warning)) {
                err.println(warning);
            }
        };
    }
}
