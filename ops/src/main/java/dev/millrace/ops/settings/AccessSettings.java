package dev.millrace.ops.settings;

import dev.millrace.gateway.limit.Rates;
import dev.millrace.schemas.access.AccessRules;
import dev.millrace.schemas.access.Audience;
import dev.millrace.schemas.access.Mode;
import dev.millrace.schemas.access.Network;
import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.event.Kinds;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import java.util.stream.Collectors;

/** The settings of access control and rate limits. */
public final class AccessSettings {
    private static final int MAX_VALUE = 1_000_000_000;
    private static final AccessRules DEFAULTS = AccessRules.DEFAULTS;

    static final Setting<Mode> MODE = Setting.of("access.mode", DEFAULTS.mode(), word -> choice(word, Mode.class))
            .asRule()
            .means("Who may publish: `open`, `follows`, `managed`, `curating` or `trust`.");
    static final Setting<Audience> READ = Setting.of(
                    "access.read", DEFAULTS.read(), word -> choice(word, Audience.class))
            .asRule()
            .means("Who may read: `anyone`, `authenticated`, `members` or `admins`.");
    static final Setting<Integer> DAILY_QUOTA = Setting.number(
                    "access.daily_quota", DEFAULTS.dailyQuota(), 0, MAX_VALUE)
            .asRule()
            .means(
                    "Events a day for each unknown key, in the modes `curating` and `trust`. A kind 5 counts once for each target that the relay does not know.");
    static final Setting<List<Integer>> INBOX_KINDS = Setting.list("access.inbox_kinds", AccessSettings::kind)
            .asRule()
            .means(
                    "Kinds that anyone may address to a member in a `p` tag, as gift wraps always may be. Zap receipts are 9735, remote signers use 24133, and wallets 23194 to 23197.");
    static final Setting<Boolean> MEMBERS_MAY_RELAY = Setting.flag(
                    "access.members_may_relay", DEFAULTS.membersMayRelay())
            .asRule()
            .means("Lets a client that has authenticated as a member who may write store others' events.");
    static final Setting<Integer> MIN_POW = Setting.number("access.min_pow", DEFAULTS.minPow(), 0, 256)
            .asRule()
            .means("Leading zero bits that every id needs (NIP-13). The `nonce` tag must commit to at least as many.");

    @Internal
    public static final Setting<String> PLUGIN = Setting.of("access.plugin", DEFAULTS.plugin(), String::strip)
            .asRule()
            .asSecret()
            .means("A shell command that runs a write-policy plugin, in strfry's protocol.");

    private static final Setting<Integer> PLUGIN_MILLIS = Setting.number(
                    "access.plugin_millis", DEFAULTS.pluginMillis(), 10, 30_000)
            .asRule()
            .means("How long the plugin may take over one event, its start included.");
    public static final Setting<String> POLICY =
            Setting.text("access.policy", "").asRule().means("The path of a policy file.");
    public static final Setting<Integer> MIN_FREE_MEGABYTES = Setting.number(
                    "limits.min_free_megabytes", 256, 0, MAX_VALUE)
            .means("With less room on the data folder's disk, events get `error:`. Reads and `delete` go on.");

    private static final Setting<Integer> EVENTS_PER_MINUTE = Setting.number(
                    "limits.events_per_minute", 6000, 1, MAX_VALUE)
            .asReloadable()
            .means(
                    "Events from each address, and from each author. A kind 5 counts once for each event or address that it names.");
    private static final Setting<Integer> REQUESTS_PER_MINUTE = Setting.number(
                    "limits.requests_per_minute", 12_000, 1, MAX_VALUE)
            .asReloadable()
            .means("REQ, COUNT, NEG-OPEN, AUTH and HTTP requests from each address, and from each authenticated key.");
    private static final Setting<Integer> CONNECTIONS_PER_MINUTE = Setting.number(
                    "limits.connections_per_minute", 1200, 1, MAX_VALUE)
            .asReloadable()
            .means("New WebSockets and event streams from each address.");
    private static final Setting<Integer> MAX_CONNECTIONS = Setting.number(
                    "limits.max_connections", 20_000, 1, 1_000_000)
            .means("Open WebSockets and event streams, from everyone.");
    private static final Setting<Integer> MAX_CONNECTIONS_PER_ADDRESS = Setting.number(
                    "limits.max_connections_per_address", 500, 1, 1_000_000)
            .asReloadable()
            .means("Open WebSockets and event streams from one address.");
    private static final Setting<Boolean> EXEMPT_ADMINS = Setting.flag("limits.exempt_admins_and_peers", true)
            .asReloadable()
            .means("Frees authenticated admins and standing peers from the event and request rates.");
    private static final Setting<List<Network>> EXEMPT_ADDRESSES = Setting.list(
                    "limits.exempt_addresses", Network::require)
            .asReloadable()
            .means("Addresses or ranges that have no rate limits.");
    private static final Setting<List<Network>> TRUSTED_PROXIES = Setting.list(
                    "limits.trusted_proxies", Network::require)
            .asReloadable()
            .means("Addresses or ranges whose `limits.client_address_header` is believed.");

    public static final List<Setting<?>> ALL = List.of(
            MODE,
            READ,
            DAILY_QUOTA,
            INBOX_KINDS,
            MEMBERS_MAY_RELAY,
            MIN_POW,
            PLUGIN,
            PLUGIN_MILLIS,
            POLICY,
            MIN_FREE_MEGABYTES,
            EVENTS_PER_MINUTE,
            REQUESTS_PER_MINUTE,
            CONNECTIONS_PER_MINUTE,
            MAX_CONNECTIONS,
            MAX_CONNECTIONS_PER_ADDRESS,
            EXEMPT_ADMINS,
            EXEMPT_ADDRESSES,
            TRUSTED_PROXIES);

    private AccessSettings() {}

    @Internal
    public static AccessRules rules(Settings settings) {
        return new AccessRules(
                settings.get(CoreSettings.OWNER),
                settings.get(MODE),
                settings.get(READ),
                settings.get(DAILY_QUOTA),
                settings.get(MIN_POW),
                settings.get(PLUGIN),
                settings.get(PLUGIN_MILLIS),
                Set.copyOf(settings.get(INBOX_KINDS)),
                settings.get(MEMBERS_MAY_RELAY),
                StrangerSettings.rules(settings));
    }

    public static Rates rates(Settings settings) {
        return new Rates(
                settings.get(CoreSettings.RATE_LIMIT),
                settings.get(EVENTS_PER_MINUTE),
                settings.get(REQUESTS_PER_MINUTE),
                settings.get(CONNECTIONS_PER_MINUTE),
                settings.get(MAX_CONNECTIONS),
                settings.get(MAX_CONNECTIONS_PER_ADDRESS),
                settings.get(EXEMPT_ADMINS),
                settings.get(EXEMPT_ADDRESSES),
                settings.get(TRUSTED_PROXIES),
                settings.get(CoreSettings.ADDRESS_HEADER));
    }

    /** The constant that a word names, in any case. */
    public static <E extends Enum<E>> E choice(String word, Class<E> type) {
        List<E> choices = List.of(type.getEnumConstants());
        return choices.stream()
                .filter(choice -> choice.name().equalsIgnoreCase(word.strip()))
                .findAny()
                .orElseThrow(() -> new IllegalArgumentException("must be one of "
                        + choices.stream()
                                .map(choice -> choice.name().toLowerCase(Locale.ROOT))
                                .collect(Collectors.joining(", "))));
    }

    /** Throws {@link IllegalArgumentException} if the word is not a valid kind number. */
    @Internal
    public static int kind(String word) {
        String digits = word.strip();
        if (!digits.matches("[0-9]{1,5}") || Integer.parseInt(digits) > Kinds.MAX) {
            throw new IllegalArgumentException("each must be a kind from 0 to " + Kinds.MAX);
        }
        return Integer.parseInt(digits);
    }
}
