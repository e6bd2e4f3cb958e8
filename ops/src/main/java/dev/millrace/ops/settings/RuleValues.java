package dev.millrace.ops.settings;

import dev.millrace.ops.moderation.PublishedBans;
import dev.millrace.schemas.event.Hex;
import dev.millrace.schemas.event.Json;
import dev.millrace.schemas.event.Sha256;
import dev.millrace.schemas.node.ControlState;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.TreeMap;

/** The shared rules as unparsed setting values, by setting key. The policy is not among them. */
record RuleValues(Map<String, List<String>> words) {

    static RuleValues of(ControlState state) {
        Map<String, List<String>> words = new TreeMap<>();
        Json.tree(state.rules().toJson())
                .properties()
                .forEach(rule -> words.put(
                        rule.getKey(),
                        rule.getValue().isArray()
                                ? Json.strings(rule.getValue())
                                : List.of(rule.getValue().asText())));
        for (String choice : List.of(AccessSettings.MODE.key(), AccessSettings.READ.key())) {
            words.computeIfPresent(choice, (key, names) -> List.of(names.get(0).toLowerCase(Locale.ROOT)));
        }
        GroupSettings.values(state.permissions().groups().rules())
                .forEach((key, word) -> words.put(key, List.of(word)));
        words.put(PublishedBans.SETTING, List.of(Boolean.toString(PublishedBans.isEnabled(state))));
        return new RuleValues(words);
    }

    /** The value for a message. The plugin's command may contain a secret, so a prefix of its hash is shown instead. */
    String describe(String key) {
        String text = String.join(",", words.getOrDefault(key, List.of()));
        if (text.isEmpty()) {
            return "none";
        }
        return key.equals(AccessSettings.PLUGIN.key())
                ? "the command with hash " + Hex.encode(Sha256.of(text), 0, 4)
                : text;
    }
}
