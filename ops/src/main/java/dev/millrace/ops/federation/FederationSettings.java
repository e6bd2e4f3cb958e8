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
    private static final Setting<Integer> INTERVAL = Setting.number("sync.interval_seconds", 300, 1, 604_800)
            .means("The mean time between a standing peer's passes.");
    private static final Setting<Integer> TIMEOUT = Setting.number("sync.timeout_seconds", 15, 1, 3600)
            .means("How long a peer may stay silent while it owes an answer.");
    private static final Setting<Dialer> PROXY = Setting.of(
                    "sync.proxy", Dialer.DIRECT, address -> address.isBlank() ? Dialer.DIRECT : Dialer.socks(address))
            .means("A SOCKS5 proxy for reaching other relays, as `host:port`.");
    private static final Setting<Boolean> ALLOW_PRIVATE_PEERS = Setting.flag("sync.allow_private", false)
            .means("Allow the lists that `peers follow` follows to name relays at private addresses.");
    private static final Setting<List<String>> OUTBOX_KEYS =
            Setting.list("outbox.keys", Nip19::pubkey).means("Authors to fetch from their own relays.");
    private static final Setting<Boolean> OUTBOX_FOLLOWS =
            Setting.flag("outbox.follows", false).means("Also fetch `relay.owner` and their follows, up to 10,000.");
    private static final Setting<List<String>> OUTBOX_LOOKUP_RELAYS = Setting.list(
                    "outbox.lookup_relays", url -> RelayConnection.address(url).toString())
            .means(
                    "Where to fetch those authors' follow lists and relay lists. Without any, only the lists stored here are used.");
    private static final Setting<Integer> OUTBOX_MAX_RELAYS =
            Setting.number("outbox.max_relays", 20, 1, 200).means("The most relays to fetch from.");
    private static final Setting<Boolean> OUTBOX_ALLOW_PRIVATE =
            Setting.flag("outbox.allow_private", false).means("Allow listed relays at private addresses.");

    static final List<Setting<?>> ALL = List.of(
            INTERVAL,
            TIMEOUT,
            PROXY,
            ALLOW_PRIVATE_PEERS,
            OUTBOX_KEYS,
            OUTBOX_FOLLOWS,
            OUTBOX_LOOKUP_RELAYS,
            OUTBOX_MAX_RELAYS,
            OUTBOX_ALLOW_PRIVATE);

    private FederationSettings() {}

    static SyncSettings read(Settings settings, Path folder) {
        Optional<String> owner =
                Optional.of(settings.get(CoreSettings.OWNER)).filter(key -> settings.get(OUTBOX_FOLLOWS));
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
                        Set.copyOf(settings.get(OUTBOX_KEYS)),
                        owner,
                        settings.get(OUTBOX_LOOKUP_RELAYS),
                        settings.get(OUTBOX_MAX_RELAYS),
                        settings.get(OUTBOX_ALLOW_PRIVATE) ? system : new PublicAddresses(system)),
                settings.get(ALLOW_PRIVATE_PEERS));
    }
}
