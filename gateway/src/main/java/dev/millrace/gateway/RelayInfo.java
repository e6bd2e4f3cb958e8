package dev.millrace.gateway;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.millrace.schemas.access.AccessRules;
import dev.millrace.schemas.access.Audience;
import dev.millrace.schemas.access.Mode;
import dev.millrace.schemas.access.Permissions;
import dev.millrace.schemas.access.Policy;
import dev.millrace.schemas.access.Register;
import dev.millrace.schemas.event.Json;
import dev.millrace.schemas.event.SecretKey;
import dev.millrace.schemas.node.ControlState;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;

/** How the relay presents itself. Empty strings are left out. */
public record RelayInfo(String name, String description, String icon, String contact, String version) {
    private static final int GROUPS_NIP = 29;
    private static final List<Integer> NIPS =
            List.of(1, 5, 9, 11, 13, 17, 40, 42, 43, 45, 50, 56, 59, 62, 67, 70, 77, 86, 98);

    /** With what admins have changed since the settings were written. */
    public RelayInfo current(ControlState control) {
        Map<String, String> changed = control.permissions().entries(Register.DETAILS);
        return new RelayInfo(
                changed.getOrDefault("name", name),
                changed.getOrDefault("description", description),
                changed.getOrDefault("icon", icon),
                contact,
                version);
    }

    /** The NIP-11 document. */
    public ObjectNode document(Limits limits, ControlState control) {
        ObjectNode document = Json.object();
        RelayInfo now = current(control);
        document.put("name", now.name)
                .put("description", now.description)
                .put("icon", now.icon)
                .put("contact", contact);
        boolean hostsGroups = control.permissions().groups().rules().enabled();
        String owner = control.rules().access().owner();
        String self = control.identity().map(SecretKey::pubkey).orElse("");
        // Some clients look for the key that describes groups under "pubkey".
        document.put("pubkey", owner.isEmpty() && hostsGroups ? self : owner).put("self", self);
        document.put("version", version);
        document.removeIf(value -> value.asText().isEmpty());
        document.putIfAbsent("icon", document.textNode(""));
        Stream.concat(NIPS.stream(), hostsGroups ? Stream.of(GROUPS_NIP) : Stream.empty())
                .sorted()
                .forEach(document.putArray("supported_nips")::add);
        ObjectNode limitation = document.putObject("limitation")
                .put("max_message_length", limits.maxMessageBytes())
                .put("max_subscriptions", limits.maxSubscriptions())
                .put("max_filters", limits.maxFilters())
                .put("max_limit", limits.maxLimit())
                .put("default_limit", limits.defaultLimit())
                .put("max_subid_length", Limits.MAX_SUBSCRIPTION_ID_LENGTH)
                .put("max_event_tags", control.rules().maxTags())
                .put("max_content_length", control.rules().maxEventBytes())
                .put("created_at_upper_limit", control.rules().maxFutureSeconds())
                .put("payment_required", false);
        describeAccess(control.permissions(), limitation);
        return document;
    }

    private static void describeAccess(Permissions permissions, ObjectNode limitation) {
        AccessRules rules = permissions.rules();
        Policy.Rule all = permissions.policy().all();
        limitation
                .put("auth_required", permissions.audience() != Audience.ANYONE)
                .put(
                        "restricted_writes",
                        rules.mode() != Mode.OPEN
                                || !rules.plugin().isEmpty()
                                || all.allowKeys().isPresent()
                                || all.allowKinds().isPresent()
                                || all.allowContent().isPresent()
                                || !all.requiredTags().isEmpty());
        if (rules.minPow() > 0) {
            limitation.put("min_pow_difficulty", rules.minPow());
        }
        if (all.maxAgeSeconds() != Policy.UNLIMITED) {
            limitation.put("created_at_lower_limit", all.maxAgeSeconds());
        }
        if (all.maxBytes() < limitation.path("max_content_length").asLong()) {
            limitation.put("max_content_length", all.maxBytes());
        }
    }
}
