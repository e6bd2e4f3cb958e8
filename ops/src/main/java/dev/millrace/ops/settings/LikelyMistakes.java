package dev.millrace.ops.settings;

import dev.millrace.gateway.limit.Rates;
import dev.millrace.schemas.access.AccessRules;
import dev.millrace.schemas.access.Mode;
import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.node.ControlState;
import dev.millrace.validator.screening.PluginCommand;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.TreeMap;
import java.util.regex.Pattern;

/** Finds settings that are each valid, but cannot have the intended effect. */
@Internal
public record LikelyMistakes(Settings settings, ControlState state, Findings findings) {
    private static final Pattern STRAY_CONTROL = Pattern.compile("[\\p{Cc}&&[^\\t\\n\\r]]");

    /** A control character nearly always comes from a backslash that TOML has read as an escape, such as {@code \b}. */
    public static boolean hasStrayControl(String text) {
        return STRAY_CONTROL.matcher(text).find();
    }

    /** The relay does not terminate TLS, so a wss:// URL implies a proxy. */
    public static boolean isBehindProxy(Settings settings) {
        return settings.get(CoreSettings.URLS).stream().anyMatch(url -> url.startsWith("wss://"));
    }

    public void check() {
        settings.overridden()
                .forEach((key, source) -> findings.warn(
                        key, key + " in the settings file is not in force: " + source.place() + " overrides it"));
        settings.values().forEach((key, value) -> {
            if (value.json().isTextual() && hasStrayControl(value.json().asText())) {
                findings.warn(key, key + " has a control character; if a backslash was meant, use single quotes");
            }
        });
        checkAccess();
        checkLimits();
        checkKafka();
    }

    private void checkAccess() {
        AccessRules access = AccessSettings.rules(settings);
        Set<String> admins = new HashSet<>(state.permissions().admins());
        admins.remove(state.rules().access().owner());
        if (access.mode() == Mode.FOLLOWS && access.owner().isEmpty() && admins.isEmpty()) {
            findings.error(
                    AccessSettings.MODE.key(),
                    "access.mode is follows, but there is no owner or admin whose follows may write; set relay.owner");
        }
        if (access.mode() == Mode.TRUST
                && access.owner().isEmpty()
                && admins.isEmpty()
                && CoreSettings.rules(settings, List.of()).search().seeds().isEmpty()) {
            findings.error(
                    AccessSettings.MODE.key(),
                    "access.mode is trust, but there is no key for trust to flow from; set relay.owner or trust.seeds");
        }
        PluginCommand.problem(access.plugin()).ifPresent(this::reportPlugin);
        warnIfUnused(AccessSettings.DAILY_QUOTA, access.mode().hasQuota(), "access.mode is curating or trust");
        warnIfUnused(
                StrangerSettings.MIN_TRUST, access.usesTrust(), "access.mode is trust, or access.same_text is set");
        warnIfUnused(StrangerSettings.HOLD, access.mode() != Mode.OPEN, "access.mode is other than open");
        warnIfUnused(GroupSettings.CREATORS, settings.get(GroupSettings.ENABLED), "groups.enabled is true");
    }

    /** In a cluster only the validators run the plugin, and this node may not be one. */
    private void reportPlugin(String problem) {
        String key = AccessSettings.PLUGIN.key();
        if (settings.get(CoreSettings.BOOTSTRAP).isEmpty()) {
            findings.error(key, key + " cannot run, so every write would fail: " + problem);
        } else {
            findings.warn(key, key + " cannot run here, and must on every node that validates: " + problem);
        }
    }

    private void checkLimits() {
        warnIfAbove(CoreSettings.DEFAULT_LIMIT, CoreSettings.MAX_LIMIT, "get");
        warnIfAbove(CoreSettings.MAX_EVENT_BYTES, CoreSettings.MAX_MESSAGE_BYTES, "can publish");
        Rates rates = AccessSettings.rates(settings);
        if (rates.enforced() && rates.trustedProxies().isEmpty() && isBehindProxy(settings)) {
            findings.warn(
                    "limits.trusted_proxies",
                    "relay.urls has a wss:// address, so there is a proxy, but limits.trusted_proxies is not set:"
                            + " all clients share the proxy's rate limits");
        }
    }

    private void checkKafka() {
        new TreeMap<>(settings.kafkaClient()).forEach((name, value) -> {
            String key = KafkaKeys.PREFIX + name;
            KafkaKeys.problem(key, value).ifPresent(problem -> findings.error(key, key + ": " + problem));
        });
        String servers = "kafka.bootstrap.servers";
        if (settings.isGiven(servers)) {
            findings.error(servers, servers + " has no effect; a cluster is named by kafka.bootstrap");
        }
    }

    private void warnIfUnused(Setting<?> setting, boolean isUsed, String condition) {
        if (!isUsed && isChanged(setting)) {
            findings.warn(setting.key(), setting.key() + " has no effect unless " + condition);
        }
    }

    private void warnIfAbove(Setting<Integer> setting, Setting<Integer> bound, String verb) {
        if (isChanged(setting) && settings.get(setting) > settings.get(bound)) {
            findings.warn(
                    setting.key(),
                    setting.key() + " is above " + bound.key() + ", so clients " + verb + " no more than "
                            + settings.get(bound));
        }
    }

    private boolean isChanged(Setting<?> setting) {
        return !settings.get(setting).equals(setting.fallback());
    }
}
