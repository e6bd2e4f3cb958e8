package dev.millrace.ops.settings;

import dev.millrace.schemas.access.AccessRules;
import dev.millrace.schemas.access.Audience;
import dev.millrace.schemas.access.Mode;
import dev.millrace.schemas.access.Policy;
import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.log.ControlChange;
import dev.millrace.schemas.node.ControlState;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * Decides what happens at startup to the shared rules that the settings leave out. Such a rule goes back to its
 * default, except in two cases, in which it keeps the value that it has on the control topic:
 *
 * <ul>
 *   <li>It came from a backup, and no start has set it since.
 *   <li>The settings leave out a rule that restricts access. They have probably been forgotten as a whole, so all that
 *       they leave out is kept: a members' relay without its owner would be of little use.
 * </ul>
 *
 * @param state the control topic's state at startup
 */
@Internal
public record OmittedRules(ControlState state, Settings given) {
    private static final String SECTION = "relay";

    /** Present in every restored log: the comma-separated keys of the rules that have been set since the restore. */
    private static final String SET_SINCE_RESTORE_KEY = "named-since-restore";

    private static final String POLICY = AccessSettings.POLICY.key();
    private static final Pattern LOOPBACK = Pattern.compile("ws://(localhost|127\\.[0-9.]+|\\[::1])(:[0-9]+)?/?");

    /** What a restore writes last, so that all of the backup's rules are kept. */
    public static ControlChange restoreMarker() {
        return ControlChange.put(SECTION, SET_SINCE_RESTORE_KEY, "");
    }

    public boolean keeps(String key) {
        return !given.isGiven(key) && (isFromBackup(key) || omitsRestrictingRule());
    }

    /** The addresses that are kept. Loopback ones are not among them, since they follow from where a node listens. */
    public List<String> urls() {
        return state.rules().relayUrls().stream()
                .filter(url ->
                        keeps(CoreSettings.URLS.key()) && !LOOPBACK.matcher(url).matches())
                .toList();
    }

    /** The given settings plus the kept values. The URLs are left out, since they depend on the node's address. */
    public Settings settings() {
        Map<String, List<String>> kept = new HashMap<>(RuleValues.of(state).words());
        kept.keySet().removeIf(key -> !keeps(key) || key.equals(CoreSettings.URLS.key()));
        return given.withDefaults(kept);
    }

    /** Records which of a backup's rules this start sets. Empty if there is nothing new to record. */
    public Optional<ControlChange> setSinceRestoreChange() {
        return state.get(SECTION, SET_SINCE_RESTORE_KEY).flatMap(before -> {
            String after = keys().filter(key -> given.isGiven(key) || !isFromBackup(key))
                    .collect(Collectors.joining(","));
            return after.equals(before)
                    ? Optional.empty()
                    : Optional.of(ControlChange.put(SECTION, SET_SINCE_RESTORE_KEY, after));
        });
    }

    /** A sentence for each kept rule whose default would have been different. */
    public List<String> notices() {
        RuleValues stored = RuleValues.of(state);
        RuleValues defaults = RuleValues.of(ControlState.EMPTY);
        List<String> notices = new ArrayList<>();
        for (String key : stored.words().keySet()) {
            if (keeps(key)
                    && !key.equals(CoreSettings.URLS.key())
                    && !stored.describe(key).equals(defaults.describe(key))) {
                notices.add(notice(key, "it stays " + stored.describe(key)));
            }
        }
        if (!urls().isEmpty()) {
            notices.add(notice(CoreSettings.URLS.key(), "it keeps " + String.join(",", urls())));
        }
        if (keeps(POLICY) && !state.permissions().policy().equals(Policy.NONE)) {
            notices.add(notice(POLICY, "the policy stays in force"));
        }
        return notices;
    }

    private String notice(String key, String effect) {
        return key + " is not set, so " + effect
                + (isFromBackup(key) ? ", as in the backup" : ", as the relay last had it") + "; set it to change that";
    }

    private Stream<String> keys() {
        return Stream.concat(RuleValues.of(state).words().keySet().stream(), Stream.of(POLICY));
    }

    private boolean isFromBackup(String key) {
        return state.get(SECTION, SET_SINCE_RESTORE_KEY)
                .filter(setKeys -> !List.of(setKeys.split(",", -1)).contains(key))
                .isPresent();
    }

    private boolean omitsRestrictingRule() {
        AccessRules access = state.rules().access();
        return (access.read() != Audience.ANYONE && !given.isGiven(AccessSettings.READ.key()))
                || (access.mode() != Mode.OPEN && !given.isGiven(AccessSettings.MODE.key()))
                || (state.permissions().policy().restrictsReading() && !given.isGiven(POLICY));
    }
}
