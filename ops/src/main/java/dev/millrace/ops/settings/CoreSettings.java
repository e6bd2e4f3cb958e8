package dev.millrace.ops.settings;

import dev.millrace.gateway.Limits;
import dev.millrace.gateway.RelayInfo;
import dev.millrace.schemas.event.Nip19;
import dev.millrace.schemas.event.RelayUrls;
import dev.millrace.schemas.node.Rules;
import java.time.Duration;
import java.util.List;

/** The settings of every relay. The manual's page on settings says what each is for. */
public final class CoreSettings {
    private static final int MIB = 1 << 20;
    private static final String TAG_NAME = "[^\\s\\p{Cc},]{1,64}";

    public static final Setting<String> NAME = Setting.text("relay.name", "Millrace");
    public static final Setting<String> DESCRIPTION = Setting.text("relay.description", "");
    public static final Setting<String> ICON =
            Setting.matching("relay.icon", "", "|https?://\\S+", "must be an http or https URL");
    public static final Setting<String> CONTACT = Setting.text("relay.contact", "");
    public static final Setting<String> OWNER =
            Setting.of("relay.owner", "", key -> key.isBlank() ? "" : Nip19.pubkey(key));
    public static final Setting<List<String>> URLS = Setting.list(
            "relay.urls",
            url -> RelayUrls.normalize(url)
                    .orElseThrow(() -> new IllegalArgumentException("each must be a ws:// or wss:// URL")));

    public static final Setting<Integer> MAX_EVENT_BYTES =
            Setting.number("limits.max_event_bytes", Rules.DEFAULTS.maxEventBytes(), 1024, 8 * MIB);
    public static final Setting<Integer> MAX_TAGS =
            Setting.number("limits.max_tags", Rules.DEFAULTS.maxTags(), 1, 1_000_000);
    public static final Setting<Integer> MAX_FUTURE_SECONDS =
            Setting.number("limits.max_future_seconds", Rules.DEFAULTS.maxFutureSeconds(), 0, 1_000_000_000);
    public static final Setting<Integer> MAX_MESSAGE_BYTES =
            Setting.number("limits.max_message_bytes", 4 * MIB, 1024, 32 * MIB);
    public static final Setting<Integer> MAX_SUBSCRIPTIONS = Setting.number("limits.max_subscriptions", 100, 1, 10_000);
    public static final Setting<Integer> MAX_FILTERS = Setting.number("limits.max_filters", 100, 1, 1000);
    public static final Setting<Integer> MAX_FILTER_VALUES =
            Setting.number("limits.max_filter_values", 10_000, 1, 1_000_000);
    public static final Setting<Integer> DEFAULT_LIMIT = Setting.number("limits.default_limit", 500, 1, 100_000);
    public static final Setting<Integer> MAX_LIMIT = Setting.number("limits.max_limit", 5000, 1, 100_000);
    public static final Setting<Integer> MAX_BACKLOG_BYTES =
            Setting.number("limits.max_backlog_bytes", 16 * MIB, MIB, 1024 * MIB);
    public static final Setting<Integer> IDLE_SECONDS = Setting.number("limits.idle_seconds", 120, 1, 86_400);
    public static final Setting<Integer> QUERY_MILLIS = Setting.number("limits.query_millis", 10_000, 1, 3_600_000);
    public static final Setting<Boolean> RATE_LIMIT = Setting.flag("limits.rate_limit", true);

    public static final Setting<List<String>> INDEXED_TAGS =
            Setting.list("index.tags", name -> Setting.check(name, TAG_NAME, "each must be a tag's name"));
    public static final Setting<List<String>> SEARCH_TAGS = Setting.list(
            "search.tags",
            pair -> Setting.check(
                    pair, "(0|[1-9][0-9]{0,4}):" + TAG_NAME, "each must be kind:tag, such as 30402:location"));

    public static final Setting<String> BOOTSTRAP = Setting.matching(
            "kafka.bootstrap",
            "",
            "|\\S+:[0-9]+(,\\s*\\S+:[0-9]+)*",
            "must be host:port, or several with commas between them");
    public static final Setting<String> TOPIC_PREFIX = Setting.matching(
            "log.prefix",
            "millrace.",
            "[A-Za-z0-9._-]{0,100}",
            "may have letters, digits, dots, dashes and underscores");
    public static final Setting<Integer> PARTITIONS = Setting.number("log.partitions", 4, 1, 1024);
    public static final Setting<Integer> ERASE_SECONDS =
            Setting.number("log.erase_within_seconds", 86_400, 30, 100_000_000);

    public static final List<Setting<?>> ALL = List.of(
            NAME,
            DESCRIPTION,
            ICON,
            CONTACT,
            OWNER,
            URLS,
            MAX_EVENT_BYTES,
            MAX_TAGS,
            MAX_FUTURE_SECONDS,
            MAX_MESSAGE_BYTES,
            MAX_SUBSCRIPTIONS,
            MAX_FILTERS,
            MAX_FILTER_VALUES,
            DEFAULT_LIMIT,
            MAX_LIMIT,
            MAX_BACKLOG_BYTES,
            IDLE_SECONDS,
            QUERY_MILLIS,
            RATE_LIMIT,
            INDEXED_TAGS,
            SEARCH_TAGS,
            BOOTSTRAP,
            TOPIC_PREFIX,
            PARTITIONS,
            ERASE_SECONDS);

    private CoreSettings() {}

    /** {@code ownUrls} stand in for {@code relay.urls} where that is not set. */
    public static Rules rules(Settings settings, List<String> ownUrls) {
        return new Rules(
                settings.get(URLS).isEmpty() ? ownUrls : settings.get(URLS),
                settings.get(MAX_EVENT_BYTES),
                settings.get(MAX_TAGS),
                settings.get(MAX_FUTURE_SECONDS),
                settings.get(INDEXED_TAGS),
                settings.get(SEARCH_TAGS),
                AccessSettings.rules(settings));
    }

    public static Limits limits(Settings settings) {
        return new Limits(
                settings.get(MAX_MESSAGE_BYTES),
                settings.get(MAX_SUBSCRIPTIONS),
                settings.get(MAX_FILTERS),
                settings.get(MAX_FILTER_VALUES),
                Math.min(settings.get(DEFAULT_LIMIT), settings.get(MAX_LIMIT)),
                settings.get(MAX_LIMIT),
                settings.get(MAX_BACKLOG_BYTES),
                Duration.ofSeconds(settings.get(IDLE_SECONDS)));
    }

    public static RelayInfo info(Settings settings, String version) {
        return new RelayInfo(
                settings.get(NAME), settings.get(DESCRIPTION), settings.get(ICON), settings.get(CONTACT), version);
    }
}
