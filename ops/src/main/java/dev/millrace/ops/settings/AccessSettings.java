package dev.millrace.ops.settings;

import dev.millrace.gateway.limit.Rates;
import dev.millrace.schemas.access.AccessRules;
import dev.millrace.schemas.access.Audience;
import dev.millrace.schemas.access.Mode;
import dev.millrace.schemas.access.Network;
import java.util.List;
import java.util.Locale;
import java.util.stream.Collectors;

/** The settings of access control and rate limits. The manual's page on access says what each is for. */
public final class AccessSettings {
    private static final int MOST = 1_000_000_000;
    private static final AccessRules DEFAULTS = AccessRules.DEFAULTS;

    static final Setting<Mode> MODE = Setting.of("access.mode", DEFAULTS.mode(), word -> choice(word, Mode.class));
    static final Setting<Audience> READ =
            Setting.of("access.read", DEFAULTS.read(), word -> choice(word, Audience.class));
    static final Setting<Integer> DAILY_QUOTA = Setting.number("access.daily_quota", DEFAULTS.dailyQuota(), 0, MOST);
    static final Setting<Integer> MIN_POW = Setting.number("access.min_pow", DEFAULTS.minPow(), 0, 256);
    static final Setting<String> PLUGIN = Setting.of("access.plugin", DEFAULTS.plugin(), String::strip);
    private static final Setting<Integer> PLUGIN_MILLIS =
            Setting.number("access.plugin_millis", DEFAULTS.pluginMillis(), 10, 30_000);
    public static final Setting<String> POLICY = Setting.text("access.policy", "");
    public static final Setting<Integer> MIN_FREE_MEGABYTES = Setting.number("limits.min_free_megabytes", 256, 0, MOST);

    private static final Setting<Integer> EVENTS = Setting.number("limits.events_per_minute", 6000, 1, MOST);
    private static final Setting<Integer> REQUESTS = Setting.number("limits.requests_per_minute", 12_000, 1, MOST);
    private static final Setting<Integer> CONNECTIONS = Setting.number("limits.connections_per_minute", 1200, 1, MOST);
    private static final Setting<Integer> MAX_CONNECTIONS =
            Setting.number("limits.max_connections", 20_000, 1, 1_000_000);
    private static final Setting<Integer> MAX_FOR_AN_ADDRESS =
            Setting.number("limits.max_connections_per_address", 500, 1, 1_000_000);
    private static final Setting<Boolean> EXEMPT_ADMINS = Setting.flag("limits.exempt_admins_and_peers", true);
    private static final Setting<List<Network>> EXEMPT = Setting.list("limits.exempt_addresses", Network::require);
    private static final Setting<List<Network>> PROXIES = Setting.list("limits.trusted_proxies", Network::require);

    public static final List<Setting<?>> ALL = List.of(
            MODE,
            READ,
            DAILY_QUOTA,
            MIN_POW,
            PLUGIN,
            PLUGIN_MILLIS,
            POLICY,
            MIN_FREE_MEGABYTES,
            EVENTS,
            REQUESTS,
            CONNECTIONS,
            MAX_CONNECTIONS,
            MAX_FOR_AN_ADDRESS,
            EXEMPT_ADMINS,
            EXEMPT,
            PROXIES);

    private AccessSettings() {}

    static AccessRules rules(Settings settings) {
        return new AccessRules(
                settings.get(CoreSettings.OWNER),
                settings.get(MODE),
                settings.get(READ),
                settings.get(DAILY_QUOTA),
                settings.get(MIN_POW),
                settings.get(PLUGIN),
                settings.get(PLUGIN_MILLIS));
    }

    public static Rates rates(Settings settings) {
        return new Rates(
                settings.get(CoreSettings.RATE_LIMIT),
                settings.get(EVENTS),
                settings.get(REQUESTS),
                settings.get(CONNECTIONS),
                settings.get(MAX_CONNECTIONS),
                settings.get(MAX_FOR_AN_ADDRESS),
                settings.get(EXEMPT_ADMINS),
                settings.get(EXEMPT),
                settings.get(PROXIES));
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
}
