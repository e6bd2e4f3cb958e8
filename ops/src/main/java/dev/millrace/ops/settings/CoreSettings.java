package dev.millrace.ops.settings;

import dev.millrace.gateway.Limits;
import dev.millrace.gateway.ProtocolStyle;
import dev.millrace.gateway.RelayInfo;
import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.event.Nip19;
import dev.millrace.schemas.event.RelayUrls;
import dev.millrace.schemas.node.Rules;
import java.time.Duration;
import java.util.List;

/** The core settings: relay information, limits, indexing and the Kafka log. */
public final class CoreSettings {
    private static final int MIB = 1 << 20;
    static final String TAG_NAME = "[^\\s\\p{Cc},]{1,64}";

    public static final Setting<String> NAME =
            Setting.text("relay.name", "Millrace").asReloadable().means("The name in NIP-11 and on the pages.");
    public static final Setting<String> DESCRIPTION =
            Setting.text("relay.description", "").asReloadable().means("The description in NIP-11 and on the pages.");
    public static final Setting<String> ICON =
            urlSetting("relay.icon").means("The URL of a square image, for NIP-11. If empty, the relay gives its own.");
    private static final Setting<String> BANNER =
            urlSetting("relay.banner").means("The URL of a wide image, for NIP-11.");
    private static final Setting<String> TERMS =
            urlSetting("relay.terms_of_service").means("The URL of the terms of service, for NIP-11.");
    private static final Setting<String> PRIVACY =
            urlSetting("relay.privacy_policy").means("The URL of the privacy policy, for NIP-11.");
    private static final Setting<String> PAYMENTS =
            urlSetting("relay.payments_url").means("The URL at which to pay for access, for NIP-11.");
    private static final Setting<String> FEES = Setting.of("relay.fees", "", Fees::parse)
            .asReloadable()
            .means("NIP-11's `fees`, as JSON in single quotes. The relay takes no payments itself.");
    private static final Setting<String> SOFTWARE = urlSetting("relay.software")
            .means(
                    "The URL of the software's home page, for NIP-11. If empty, the relay gives its own page about Millrace.");
    private static final Setting<Boolean> IMAGES = Setting.flag("pages.images", false)
            .asReloadable()
            .means(
                    "Let the pages show avatars and pictures. A reader's browser then fetches them from whichever hosts their authors chose.");
    public static final Setting<String> CONTACT = Setting.text("relay.contact", "")
            .asReloadable()
            .means("How to reach the operator, such as a `mailto:` address.");
    public static final Setting<String> OWNER = Setting.of(
                    "relay.owner", "", key -> key.isBlank() ? "" : Nip19.pubkey(key))
            .asRule()
            .means("The owner's public key, in hex or as an npub.");
    public static final Setting<List<String>> URLS = Setting.list(
                    "relay.urls",
                    url -> RelayUrls.normalize(url)
                            .orElseThrow(() -> new IllegalArgumentException("each must be a ws:// or wss:// URL")))
            .asRule()
            .means(
                    "Its public addresses. Authentication and requests to vanish must name one, so set it behind a proxy. If empty, they follow from where it listens.");

    @Internal
    public static final Setting<ProtocolStyle> STYLE = Setting.of(
                    "protocol.style", ProtocolStyle.FULL, word -> AccessSettings.choice(word, ProtocolStyle.class))
            .asReloadable()
            .means(
                    "`full` challenges on connecting and adds a hint to each EOSE. `plain` does neither, and suits more client libraries.");

    public static final Setting<Integer> MAX_EVENT_BYTES = Setting.number(
                    "limits.max_event_bytes", Rules.DEFAULTS.maxEventBytes(), 1024, 8 * MIB)
            .asRule()
            .means("The size of an event's JSON. At most 8 MiB.");
    public static final Setting<Integer> MAX_TAGS = Setting.number(
                    "limits.max_tags", Rules.DEFAULTS.maxTags(), 1, 1_000_000)
            .asRule()
            .means("Tags in an event.");
    public static final Setting<Integer> MAX_FUTURE_SECONDS = Setting.number(
                    "limits.max_future_seconds", Rules.DEFAULTS.maxFutureSeconds(), 0, 1_000_000_000)
            .asRule()
            .means("How far ahead `created_at` may be. Any age is accepted.");
    public static final Setting<Integer> MAX_MESSAGE_BYTES = Setting.number(
                    "limits.max_message_bytes", 4 * MIB, 1024, 32 * MIB)
            .means("The size of a WebSocket message after inflating, or of an HTTP body.");
    public static final Setting<Integer> MAX_SUBSCRIPTIONS =
            Setting.number("limits.max_subscriptions", 100, 1, 10_000).means("Subscriptions on one connection.");
    public static final Setting<Integer> MAX_FILTERS =
            Setting.number("limits.max_filters", 100, 1, 1000).means("Filters in a REQ or COUNT.");
    public static final Setting<Integer> MAX_FILTER_VALUES = Setting.number(
                    "limits.max_filter_values", 10_000, 1, 1_000_000)
            .means("Values in all the lists of one filter.");
    public static final Setting<Integer> DEFAULT_LIMIT = Setting.number("limits.default_limit", 500, 1, 100_000)
            .means("Events for a filter without a `limit` or `ids`. The second that it falls in is finished.");
    public static final Setting<Integer> MAX_LIMIT =
            Setting.number("limits.max_limit", 5000, 1, 100_000).means("A larger `limit` is lowered to this.");
    public static final Setting<Integer> MAX_BACKLOG_BYTES = Setting.number(
                    "limits.max_backlog_bytes", 16 * MIB, MIB, 1024 * MIB)
            .means("Live events that a client has not read. Past it, that client is dropped.");
    public static final Setting<Integer> IDLE_SECONDS = Setting.number("limits.idle_seconds", 120, 1, 86_400)
            .means("How long a client may be silent. It is pinged meanwhile, and a pong counts.");
    public static final Setting<Integer> QUERY_MILLIS = Setting.number("limits.query_millis", 10_000, 1, 3_600_000)
            .means("How long one query may run before it gets `error:`.");
    public static final Setting<Boolean> RATE_LIMIT = Setting.flag("limits.rate_limit", true)
            .asReloadable()
            .means("`false` lifts the rate and connection limits on addresses, for benchmarks.");

    @Internal
    public static final Setting<String> ADDRESS_HEADER = Setting.matching(
                    "limits.client_address_header",
                    "X-Forwarded-For",
                    "[A-Za-z0-9_-]{1,64}",
                    "must be a header's name, such as X-Real-IP")
            .asReloadable()
            .means(
                    "The header in which one of `limits.trusted_proxies` names its client, such as `X-Real-IP` or `Forwarded`.");

    public static final Setting<List<String>> INDEXED_TAGS = Setting.list(
                    "index.tags", name -> Setting.check(name, TAG_NAME, "each must be a tag's name"))
            .asRule()
            .means(
                    "Multi-letter tags that filters may use. Single letters are always indexed. A change rebuilds the index.");
    public static final Setting<List<String>> SEARCH_TAGS = Setting.list(
                    "search.tags",
                    pair -> Setting.check(
                            pair, "(0|[1-9][0-9]{0,4}):" + TAG_NAME, "each must be kind:tag, such as 30402:location"))
            .asRule()
            .means("More tags to search, each as `kind:tag`, such as `30402:location`. A change rebuilds the index.");

    public static final Setting<String> BOOTSTRAP = Setting.matching(
                    "kafka.bootstrap",
                    "",
                    "|\\S+:[0-9]+(,\\s*\\S+:[0-9]+)*",
                    "must be host:port, or several with commas between them")
            .means(
                    "`host:port` of a Kafka cluster to use instead of the embedded broker. Give it to every command on that data folder.");
    public static final Setting<String> TOPIC_PREFIX = Setting.matching(
                    "log.prefix",
                    "millrace.",
                    "[A-Za-z0-9._-]{0,100}",
                    "may have letters, digits, dots, dashes and underscores")
            .means("Begins each topic's name.");
    public static final Setting<Integer> PARTITIONS = Setting.number("log.partitions", 4, 1, 1024)
            .means("How many validator threads can work at once. Fixed when the topics are made.");
    public static final Setting<Integer> ERASE_SECONDS = Setting.number(
                    "log.erase_within_seconds", 86_400, 30, 100_000_000)
            .means(
                    "How soon a deleted event leaves every file. The log is compacted four times in this period. At least 30. If under an hour, it is also how long a large erasure by retention waits.");

    public static final List<Setting<?>> ALL = List.of(
            NAME,
            DESCRIPTION,
            ICON,
            BANNER,
            TERMS,
            PRIVACY,
            PAYMENTS,
            FEES,
            SOFTWARE,
            CONTACT,
            OWNER,
            URLS,
            STYLE,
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
            ADDRESS_HEADER,
            INDEXED_TAGS,
            SEARCH_TAGS,
            SearchRuleSettings.EXTENSIONS,
            SearchRuleSettings.MIN_TRUST,
            SearchRuleSettings.SEEDS,
            IMAGES,
            BOOTSTRAP,
            TOPIC_PREFIX,
            PARTITIONS,
            ERASE_SECONDS);

    private CoreSettings() {}

    /** {@code ownUrls} are used if {@code relay.urls} is not set. */
    public static Rules rules(Settings settings, List<String> ownUrls) {
        return new Rules(
                settings.get(URLS).isEmpty() ? ownUrls : settings.get(URLS),
                settings.get(MAX_EVENT_BYTES),
                settings.get(MAX_TAGS),
                settings.get(MAX_FUTURE_SECONDS),
                settings.get(INDEXED_TAGS),
                settings.get(SEARCH_TAGS),
                AccessSettings.rules(settings),
                SearchRuleSettings.rules(settings));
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
                settings.get(NAME),
                settings.get(DESCRIPTION),
                settings.get(ICON),
                settings.get(CONTACT),
                version,
                settings.get(BANNER),
                settings.get(TERMS),
                settings.get(PRIVACY),
                settings.get(SOFTWARE),
                settings.get(IMAGES),
                new RelayInfo.Payments(settings.get(PAYMENTS), settings.get(FEES)));
    }

    private static Setting<String> urlSetting(String key) {
        return Setting.matching(key, "", "|https?://\\S+", "must be an http or https URL")
                .asReloadable();
    }
}
