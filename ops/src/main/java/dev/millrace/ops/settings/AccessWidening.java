package dev.millrace.ops.settings;

import com.fasterxml.jackson.databind.JsonNode;
import dev.millrace.schemas.access.AccessRules;
import dev.millrace.schemas.access.Audience;
import dev.millrace.schemas.access.Mode;
import dev.millrace.schemas.access.Permissions;
import dev.millrace.schemas.access.Policy;
import dev.millrace.schemas.access.Rate;
import dev.millrace.schemas.access.Register;
import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.event.Json;
import dev.millrace.schemas.groups.GroupRules;
import dev.millrace.schemas.node.ControlState;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Finds the changes of the shared rules that let someone read or write who could not before. */
@Internal
public final class AccessWidening {
    private static final Logger LOG = LoggerFactory.getLogger(AccessWidening.class);
    private static final int MAX_VALUE_LENGTH = 200;
    private static final List<Mode> NARROWEST_FIRST =
            List.of(Mode.MANAGED, Mode.FOLLOWS, Mode.CURATING, Mode.TRUST, Mode.OPEN);

    private AccessWidening() {}

    /** Logs a warning for each way in which access has widened between two states. */
    public static void logWarnings(ControlState before, ControlState after) {
        between(before, after).forEach(change -> LOG.warn("Access widens: {}", change));
    }

    /** A sentence for each such change, with the setting and both values. */
    static List<String> between(ControlState before, ControlState after) {
        List<String> changes = new ArrayList<>();
        RuleValues old = RuleValues.of(before);
        RuleValues updated = RuleValues.of(after);
        widerSettings(before.permissions(), after.permissions())
                .forEach(key -> changes.add(change(key, old.describe(key), updated.describe(key))));

        JsonNode oldPolicy = policy(before);
        JsonNode policy = policy(after);
        changes.addAll(widerRules("all", oldPolicy.path("all"), policy.path("all")));
        oldPolicy
                .path("kind")
                .properties()
                .forEach(kind -> changes.addAll(widerRules(
                        "kind." + kind.getKey(),
                        kind.getValue(),
                        policy.path("kind").path(kind.getKey()))));
        return changes;
    }

    private static List<String> widerSettings(Permissions before, Permissions after) {
        AccessRules old = before.rules();
        AccessRules updated = after.rules();
        GroupRules oldGroups = before.groups().rules();
        GroupRules groups = after.groups().rules();
        // In follows mode the admins' follows are members, so they gain read access on a members-only relay.
        boolean addsMembers =
                updated.mode() == Mode.FOLLOWS && old.mode() != Mode.FOLLOWS && before.audience() == Audience.MEMBERS;
        // A first owner gains nothing to read or write on a relay that was open.
        boolean ownerGains = !old.owner().isEmpty() || old.mode() != Mode.OPEN || before.audience() != Audience.ANYONE;

        Map<Setting<?>, Boolean> wider = new LinkedHashMap<>();
        wider.put(AccessSettings.READ, updated.read().compareTo(old.read()) < 0);
        wider.put(
                AccessSettings.MODE,
                NARROWEST_FIRST.indexOf(updated.mode()) > NARROWEST_FIRST.indexOf(old.mode()) || addsMembers);
        wider.put(
                CoreSettings.OWNER,
                ownerGains && !updated.owner().isEmpty() && !updated.owner().equals(old.owner()));
        wider.put(
                AccessSettings.DAILY_QUOTA,
                old.mode().hasQuota() && updated.mode().hasQuota() && updated.dailyQuota() > old.dailyQuota());
        wider.put(
                StrangerSettings.MIN_TRUST,
                old.usesTrust()
                        && updated.strangers().minTrust() < old.strangers().minTrust());
        wider.put(
                StrangerSettings.SAME_TEXT,
                old.strangers()
                        .sameText()
                        .filter(oldRate -> isFaster(updated.strangers().sameText(), oldRate))
                        .isPresent());
        wider.put(
                AccessSettings.INBOX_KINDS,
                !old.inboxKinds().containsAll(updated.inboxKinds())
                        && (updated.mode() != Mode.OPEN || after.audience() != Audience.ANYONE));
        wider.put(
                AccessSettings.MEMBERS_MAY_RELAY,
                updated.membersMayRelay() && !old.membersMayRelay() && updated.mode() != Mode.OPEN);
        wider.put(AccessSettings.MIN_POW, updated.minPow() < old.minPow());
        wider.put(
                AccessSettings.PLUGIN,
                !old.plugin().isEmpty() && !updated.plugin().equals(old.plugin()));
        wider.put(GroupSettings.ENABLED, groups.enabled() && !oldGroups.enabled());
        wider.put(GroupSettings.CREATORS, oldGroups.onlyAdminsCreate() && !groups.onlyAdminsCreate());
        return wider.entrySet().stream()
                .filter(Map.Entry::getValue)
                .map(setting -> setting.getKey().key())
                .toList();
    }

    /** Only a rule that was there can become wider: an absent one allows everything. */
    private static List<String> widerRules(String table, JsonNode before, JsonNode after) {
        return before.propertyStream()
                .filter(rule -> isWider(rule.getKey(), rule.getValue(), after.path(rule.getKey())))
                .map(rule -> change(
                        AccessSettings.POLICY.key() + "'s " + table + "." + rule.getKey(),
                        describe(rule.getKey(), rule.getValue()),
                        describe(rule.getKey(), after.path(rule.getKey()))))
                .toList();
    }

    /** A pattern that has changed counts as wider, since patterns cannot be compared. */
    private static boolean isWider(String rule, JsonNode old, JsonNode updated) {
        return switch (rule) {
            case "read" -> audience(updated).compareTo(audience(old)) < 0;
            case "max_bytes", "max_age" -> updated.asLong(Policy.UNLIMITED) > old.asLong();
            case "allow_kinds", "allow_keys", "allow_content" -> updated.isMissingNode() || !containsAll(old, updated);
            case "deny_kinds", "deny_keys", "deny_content", "required_tags" -> !containsAll(updated, old);
            case "allow_tags", "deny_tags" ->
                old.propertyStream().anyMatch(tag -> !tag.getValue().equals(updated.get(tag.getKey())));
            case "per_key", "per_group" ->
                isFaster(Optional.ofNullable(updated.textValue()).map(Rate::fromText), Rate.fromText(old.asText()));
            default -> false;
        };
    }

    private static boolean isFaster(Optional<Rate> updated, Rate old) {
        return updated.map(rate -> rate.isFasterThan(old)).orElse(true);
    }

    private static boolean containsAll(JsonNode list, JsonNode others) {
        return Set.copyOf(Json.strings(list)).containsAll(Json.strings(others));
    }

    private static Audience audience(JsonNode read) {
        return Audience.valueOf(read.asText(Audience.ANYONE.name()));
    }

    private static String describe(String rule, JsonNode value) {
        if (rule.equals("read")) {
            return audience(value).name().toLowerCase(Locale.ROOT);
        }
        String text = value.isMissingNode() ? "none" : value.toString();
        return text.length() > MAX_VALUE_LENGTH ? text.substring(0, MAX_VALUE_LENGTH) + "…" : text;
    }

    private static JsonNode policy(ControlState state) {
        return Json.tree(state.get(Register.POLICY.section(), Policy.NAME).orElse("{}"));
    }

    private static String change(String setting, String before, String after) {
        return setting + " goes from " + before + " to " + after;
    }
}
