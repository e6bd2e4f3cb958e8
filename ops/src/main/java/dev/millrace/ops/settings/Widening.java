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
public final class Widening {
    private static final Logger LOG = LoggerFactory.getLogger(Widening.class);
    private static final int MAX_VALUE_LENGTH = 200;
    private static final List<Mode> NARROWEST_FIRST =
            List.of(Mode.MANAGED, Mode.FOLLOWS, Mode.CURATING, Mode.TRUST, Mode.OPEN);

    private Widening() {}

    /** Says on the console what has become wider between two states. */
    public static void announce(ControlState before, ControlState after) {
        between(before, after).forEach(change -> LOG.warn("Access widens: {}", change));
    }

    /** A sentence for each such change, with the setting and both values. */
    static List<String> between(ControlState before, ControlState after) {
        List<String> changes = new ArrayList<>();
        RuleValues old = RuleValues.of(before);
        RuleValues now = RuleValues.of(after);
        widerSettings(before.permissions(), after.permissions())
                .forEach(key -> changes.add(change(key, old.describe(key), now.describe(key))));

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
        AccessRules now = after.rules();
        GroupRules oldGroups = before.groups().rules();
        GroupRules groups = after.groups().rules();
        // Whom the admins follow are members, and so read what a curating relay kept from them.
        boolean addsMembers =
                now.mode() == Mode.FOLLOWS && old.mode() != Mode.FOLLOWS && before.audience() == Audience.MEMBERS;
        // A first owner gains nothing to read or write on a relay that was open.
        boolean ownerGains = !old.owner().isEmpty() || old.mode() != Mode.OPEN || before.audience() != Audience.ANYONE;

        Map<Setting<?>, Boolean> wider = new LinkedHashMap<>();
        wider.put(AccessSettings.READ, now.read().compareTo(old.read()) < 0);
        wider.put(
                AccessSettings.MODE,
                NARROWEST_FIRST.indexOf(now.mode()) > NARROWEST_FIRST.indexOf(old.mode()) || addsMembers);
        wider.put(
                CoreSettings.OWNER,
                ownerGains && !now.owner().isEmpty() && !now.owner().equals(old.owner()));
        wider.put(
                AccessSettings.DAILY_QUOTA,
                old.mode().hasQuota() && now.mode().hasQuota() && now.dailyQuota() > old.dailyQuota());
        wider.put(
                StrangerSettings.MIN_TRUST,
                old.usesTrust() && now.strangers().minTrust() < old.strangers().minTrust());
        wider.put(
                StrangerSettings.SAME_TEXT,
                old.strangers()
                        .sameText()
                        .filter(was -> isFaster(now.strangers().sameText(), was))
                        .isPresent());
        wider.put(
                AccessSettings.INBOX_KINDS,
                !old.inboxKinds().containsAll(now.inboxKinds())
                        && (now.mode() != Mode.OPEN || after.audience() != Audience.ANYONE));
        wider.put(
                AccessSettings.MEMBERS_MAY_RELAY,
                now.membersMayRelay() && !old.membersMayRelay() && now.mode() != Mode.OPEN);
        wider.put(AccessSettings.MIN_POW, now.minPow() < old.minPow());
        wider.put(
                AccessSettings.PLUGIN, !old.plugin().isEmpty() && !now.plugin().equals(old.plugin()));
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
    private static boolean isWider(String rule, JsonNode old, JsonNode now) {
        return switch (rule) {
            case "read" -> audience(now).compareTo(audience(old)) < 0;
            case "max_bytes", "max_age" -> now.asLong(Policy.UNLIMITED) > old.asLong();
            case "allow_kinds", "allow_keys", "allow_content" -> now.isMissingNode() || !holdsAll(old, now);
            case "deny_kinds", "deny_keys", "deny_content", "required_tags" -> !holdsAll(now, old);
            case "allow_tags", "deny_tags" ->
                old.propertyStream().anyMatch(tag -> !tag.getValue().equals(now.get(tag.getKey())));
            case "per_key", "per_group" ->
                isFaster(Optional.ofNullable(now.textValue()).map(Rate::fromText), Rate.fromText(old.asText()));
            default -> false;
        };
    }

    private static boolean isFaster(Optional<Rate> now, Rate old) {
        return now.map(rate -> rate.isFasterThan(old)).orElse(true);
    }

    private static boolean holdsAll(JsonNode list, JsonNode others) {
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
