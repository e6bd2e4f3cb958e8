package dev.millrace.ops.moderation;

import dev.millrace.schemas.access.Level;
import dev.millrace.schemas.access.Permissions;
import dev.millrace.schemas.access.Register;
import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.Kinds;
import dev.millrace.schemas.filter.Filter;
import dev.millrace.schemas.log.ControlChange;
import dev.millrace.schemas.node.ControlState;
import dev.millrace.schemas.node.Rules;
import dev.millrace.validator.relay.RelayPublisher;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Publishes the admins' bans as the relay's own mute list. Bans from followed lists are left out, or two relays that
 * follow each other would keep a ban in force for ever. The moderation thread owns it.
 */
@Internal
public final class PublishedBans {
    /** The key of the setting that turns it on. */
    public static final String SETTING = "sync.publish_bans";

    private static final Logger LOG = LoggerFactory.getLogger(PublishedBans.class);
    private static final String SECTION = "relay";
    private static final String ENABLED_KEY = "publish-bans";
    private static final Filter MUTE_LIST_FILTER = Filter.ALL.withKinds(List.of(Kinds.MUTE_LIST));
    private static final int BYTES_PER_KEY = 73;
    private static final int EVENT_OVERHEAD_BYTES = 400;

    /** All that decides whether the list is up to date. */
    private record Inputs(Map<String, String> bans, Rules rules, Optional<String> storedListId) {}

    private final RelayPublisher publisher;
    private @Nullable Inputs lastPublishedInputs;

    PublishedBans(RelayPublisher publisher) {
        this.publisher = publisher;
    }

    public static boolean isEnabled(ControlState state) {
        return state.get(SECTION, ENABLED_KEY).filter(Boolean::parseBoolean).isPresent();
    }

    /** Turns publishing on or off for all nodes, and for commands on a stopped relay's data. */
    public static ControlChange enabledChange(boolean enabled) {
        return ControlChange.put(SECTION, ENABLED_KEY, Boolean.toString(enabled));
    }

    /** Publishes a new version if one is due. If that fails, the next call retries. */
    void refresh() {
        ControlState state = publisher.control().state();
        if (state.get(SECTION, ENABLED_KEY).isEmpty()) {
            return;
        }
        // When publishing is off the list is emptied, since followers would otherwise never see an unban.
        Map<String, String> bans = isEnabled(state) ? state.permissions().entries(Register.BANNED_KEYS) : Map.of();
        Inputs inputs = new Inputs(bans, state.rules(), publisher.newestId(MUTE_LIST_FILTER));
        if (inputs.equals(lastPublishedInputs) || (!isEnabled(state) && inputs.storedListId.isEmpty())) {
            return;
        }
        List<List<String>> tags = tags(bans, state.permissions());
        List<List<String>> fitting = tags.subList(0, Math.min(tags.size(), maxKeys(state.rules())));
        Event storedList = publisher.newest(MUTE_LIST_FILTER).orElse(null);
        if (storedList == null || !storedList.tags().equals(fitting)) {
            publisher.publishAfter(storedList, Kinds.MUTE_LIST, fitting).join();
            return;
        }
        lastPublishedInputs = inputs;
        if (fitting.size() < tags.size()) {
            LOG.warn(
                    "Only {} of the {} bans are published; raise limits.max_tags and limits.max_event_bytes",
                    fitting.size(),
                    tags.size());
        }
    }

    private static List<List<String>> tags(Map<String, String> bans, Permissions permissions) {
        return bans.keySet().stream()
                .filter(key -> permissions.level(key) == Level.BANNED)
                .sorted()
                .map(key -> List.of("p", key))
                .toList();
    }

    private static int maxKeys(Rules rules) {
        return Math.max(0, Math.min(rules.maxTags(), (rules.maxEventBytes() - EVENT_OVERHEAD_BYTES) / BYTES_PER_KEY));
    }
}
