package dev.millrace.gateway;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.millrace.gateway.pages.Pages;
import dev.millrace.schemas.access.AccessRules;
import dev.millrace.schemas.access.Audience;
import dev.millrace.schemas.access.Mode;
import dev.millrace.schemas.access.Permissions;
import dev.millrace.schemas.access.Policy;
import dev.millrace.schemas.event.Json;
import dev.millrace.schemas.event.SecretKey;
import dev.millrace.schemas.node.ControlState;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.TreeSet;

/** Builds the NIP-11 document from the settings and the rules in force. */
record InformationDocument(Limits limits, ControlState control) {
    private static final int GROUPS_NIP = 29;
    private static final int HINTS_NIP = 67;
    private static final List<Integer> NIPS =
            List.of(1, 5, 9, 11, 13, 17, 40, 42, 43, 45, 50, 56, 59, 62, 70, 77, 85, 86, 98);

    /** {@code webAddress} is the base URL of the default icon and of the page about the software. */
    ObjectNode write(RelayInfo settings, Optional<String> webAddress, ProtocolStyle style) {
        RelayInfo info = settings.current(control);
        boolean hostsGroups = control.permissions().groups().rules().enabled();
        String owner = control.rules().access().owner();
        String self = control.identity().map(SecretKey::pubkey).orElse("");
        ObjectNode document = Json.object()
                .put("name", info.name())
                .put("description", info.description())
                .put("banner", info.banner())
                .put("icon", urlOrDefault(info.icon(), webAddress, Pages.ICON_PATH))
                // Some clients expect the key that signs group metadata under "pubkey".
                .put("pubkey", owner.isEmpty() && hostsGroups ? self : owner)
                .put("self", self)
                .put("contact", info.contact())
                .put("software", urlOrDefault(info.software(), webAddress, Pages.ABOUT_PATH))
                .put("version", info.version())
                .put("terms_of_service", info.termsOfService())
                .put("privacy_policy", info.privacyPolicy())
                .put("payments_url", info.payments().url());
        document.removeIf(value -> value.asText().isEmpty());
        Set<Integer> nips = new TreeSet<>(NIPS);
        if (hostsGroups) {
            nips.add(GROUPS_NIP);
        }
        if (style == ProtocolStyle.FULL) {
            nips.add(HINTS_NIP);
        }
        nips.forEach(document.putArray("supported_nips")::add);
        JsonNode fees = Json.tree(
                info.payments().fees().isEmpty() ? "{}" : info.payments().fees());
        if (!fees.isEmpty()) {
            document.set("fees", fees);
        }
        boolean chargesForAccess =
                !fees.path("admission").isEmpty() || !fees.path("subscription").isEmpty();
        return document.set("limitation", limitation(chargesForAccess));
    }

    private static String urlOrDefault(String url, Optional<String> webAddress, String path) {
        return url.isEmpty() ? webAddress.map(address -> address + path).orElse("") : url;
    }

    private ObjectNode limitation(boolean chargesForAccess) {
        Permissions permissions = control.permissions();
        Policy.Rule defaultRule = permissions.policy().all();
        ObjectNode limitation = Json.object()
                .put("max_message_length", limits.maxMessageBytes())
                .put("max_subscriptions", limits.maxSubscriptions())
                .put("max_filters", limits.maxFilters())
                .put("max_limit", limits.maxLimit())
                .put("default_limit", limits.defaultLimit())
                .put("max_subid_length", Limits.MAX_SUBSCRIPTION_ID_LENGTH)
                .put("max_event_tags", control.rules().maxTags())
                .put("max_content_length", Math.min(control.rules().maxEventBytes(), defaultRule.maxBytes()))
                .put("created_at_upper_limit", control.rules().maxFutureSeconds())
                .put(
                        "payment_required",
                        chargesForAccess && permissions.rules().mode().isClosed())
                .put("auth_required", permissions.audience() != Audience.ANYONE)
                .put("restricted_writes", restrictsWrites(permissions.rules(), defaultRule));
        if (permissions.rules().minPow() > 0) {
            limitation.put("min_pow_difficulty", permissions.rules().minPow());
        }
        long maxAge = Math.min(defaultRule.maxAgeSeconds(), longestRetention(permissions.policy()));
        if (maxAge != Policy.UNLIMITED) {
            limitation.put("created_at_lower_limit", maxAge);
        }
        return limitation;
    }

    /** Whether a writer must know of a condition beforehand. Spam filtering does not count. */
    private static boolean restrictsWrites(AccessRules rules, Policy.Rule defaultRule) {
        return rules.mode() != Mode.OPEN
                || rules.minPow() > 0
                || !rules.plugin().isEmpty()
                || defaultRule.allowKeys().isPresent()
                || defaultRule.allowKinds().isPresent()
                || defaultRule.allowContent().isPresent()
                || !defaultRule.requiredTags().isEmpty();
    }

    /** The longest retention of any kind. An event that is older than its kind's retention is refused. */
    private static long longestRetention(Policy policy) {
        return policy.kinds().keySet().stream()
                .mapToLong(policy::keepSeconds)
                .reduce(policy.all().keepSeconds().orElse(Policy.UNLIMITED), Math::max);
    }
}
