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
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Keeps the relay's own mute list in step with its admins' bans. Bans from followed lists are left out, or two relays that
 * follow each other would keep one alive for ever. The moderation thread owns it.
 */
@Internal
public final class PublishedBans {
    /** The key of the setting that turns it on. */
    public static final String SETTING = "sync.publish_bans";

    private static final Logger LOG = LoggerFactory.getLogger(PublishedBans.class);
    private static final String SECTION = "relay";
    private static final String SWITCH = "publish-bans";
    private static final Filter LIST = Filter.ALL.withKinds(List.of(Kinds.MUTE_LIST));
    private static final int BYTES_FOR_A_KEY = 73;
    private static final int BYTES_FOR_THE_REST = 400;

    /** All that decides whether the list is up to date. */
    private record Inputs(Map<String, String> bans, Rules rules, Optional<String> heldId) {}

    private final Herald herald;
    private @Nullable Inputs settled;

    PublishedBans(Herald herald) {
        this.herald = herald;
    }

    public static boolean isOn(ControlState state) {
        return state.get(SECTION, SWITCH).filter(Boolean::parseBoolean).isPresent();
    }

    /** Turns publishing on or off for all nodes, and for commands on a stopped relay's data. */
    public static ControlChange turn(boolean on) {
        return ControlChange.put(SECTION, SWITCH, Boolean.toString(on));
    }

    /** Publishes a new version if one is due. What cannot be published now is left for the next call. */
    void refresh() {
        ControlState state = herald.control().state();
        if (state.get(SECTION, SWITCH).isEmpty()) {
            return;
        }
        // Once it is off the list is emptied, since followers would otherwise never hear of an unban.
        Map<String, String> bans = isOn(state) ? state.permissions().entries(Register.BANNED_KEYS) : Map.of();
        Inputs inputs = new Inputs(bans, state.rules(), herald.newestId(LIST));
        if (inputs.equals(settled) || (!isOn(state) && inputs.heldId.isEmpty())) {
            return;
        }
        List<List<String>> tags = tags(bans, state.permissions());
        List<List<String>> fitting = tags.subList(0, Math.min(tags.size(), room(state.rules())));
        Event held = herald.newest(LIST).orElse(null);
        if (held == null || !held.tags().equals(fitting)) {
            herald.publishAfter(held, Kinds.MUTE_LIST, fitting).join();
            return;
        }
        settled = inputs;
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

    private static int room(Rules rules) {
        return Math.max(0, Math.min(rules.maxTags(), (rules.maxEventBytes() - BYTES_FOR_THE_REST) / BYTES_FOR_A_KEY));
    }
}
