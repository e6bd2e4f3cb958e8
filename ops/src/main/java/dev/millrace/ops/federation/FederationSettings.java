package dev.millrace.ops.federation;

import dev.millrace.ops.console.Failure;
import dev.millrace.ops.settings.CoreSettings;
import dev.millrace.ops.settings.Setting;
import dev.millrace.ops.settings.Settings;
import dev.millrace.schemas.event.Nip19;
import dev.millrace.sync.client.Dialer;
import dev.millrace.sync.client.RelayConnection;
import dev.millrace.sync.outbox.OutboxSettings;
import dev.millrace.sync.outbox.PublicAddresses;
import dev.millrace.sync.peers.SyncSettings;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.Set;

/** The settings of peers and of outbox mode. */
final class FederationSettings {
    private static final Setting<Integer> INTERVAL = Setting.number("sync.interval_seconds", 300, 1, 604_800);
    private static final Setting<Integer> TIMEOUT = Setting.number("sync.timeout_seconds", 15, 1, 3600);
    private static final Setting<Dialer> PROXY = Setting.of(
            "sync.proxy", Dialer.DIRECT, address -> address.isBlank() ? Dialer.DIRECT : Dialer.socks(address));
    private static final Setting<List<String>> KEYS = Setting.list("outbox.keys", Nip19::pubkey);
    private static final Setting<Boolean> FOLLOWS = Setting.flag("outbox.follows", false);
    private static final Setting<List<String>> LOOKUP =
            Setting.list("outbox.lookup_relays", RelayConnection::normalize);
    private static final Setting<Integer> MAX_RELAYS = Setting.number("outbox.max_relays", 20, 1, 200);
    private static final Setting<Boolean> ALLOW_PRIVATE = Setting.flag("outbox.allow_private", false);

    static final List<Setting<?>> ALL =
            List.of(INTERVAL, TIMEOUT, PROXY, KEYS, FOLLOWS, LOOKUP, MAX_RELAYS, ALLOW_PRIVATE);

    private FederationSettings() {}

    static SyncSettings read(Settings settings, Path folder) {
        Optional<String> owner = Optional.of(settings.get(CoreSettings.OWNER)).filter(key -> settings.get(FOLLOWS));
        if (owner.filter(String::isEmpty).isPresent()) {
            throw Failure.usage("outbox.follows needs relay.owner, whose follows it fetches");
        }
        Dialer.Resolver system = Dialer.Resolver.SYSTEM;
        return new SyncSettings(
                folder,
                settings.get(PROXY),
                Duration.ofSeconds(settings.get(INTERVAL)),
                Duration.ofSeconds(settings.get(TIMEOUT)),
                new OutboxSettings(
                        Set.copyOf(settings.get(KEYS)),
                        owner,
                        settings.get(LOOKUP),
                        settings.get(MAX_RELAYS),
                        settings.get(ALLOW_PRIVATE) ? system : new PublicAddresses(system)));
    }
}
