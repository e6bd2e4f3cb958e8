package dev.millrace.gateway;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.millrace.schemas.event.Json;
import dev.millrace.schemas.event.SecretKey;
import dev.millrace.schemas.node.ControlState;
import java.util.List;

/** How the relay presents itself. Empty strings are left out. */
public record RelayInfo(String name, String description, String icon, String contact, String owner, String version) {
    private static final List<Integer> NIPS = List.of(1, 9, 11, 17, 40, 42, 45, 50, 59, 62, 67, 70, 77);

    /** The NIP-11 document. */
    public ObjectNode document(Limits limits, ControlState control) {
        ObjectNode document = Json.object();
        document.put("name", name)
                .put("description", description)
                .put("icon", icon)
                .put("contact", contact);
        document.put("pubkey", owner)
                .put("self", control.identity().map(SecretKey::pubkey).orElse(""));
        document.put("version", version);
        document.removeIf(value -> value.asText().isEmpty());
        document.putIfAbsent("icon", document.textNode(""));
        NIPS.forEach(document.putArray("supported_nips")::add);
        document.putObject("limitation")
                .put("max_message_length", limits.maxMessageBytes())
                .put("max_subscriptions", limits.maxSubscriptions())
                .put("max_filters", limits.maxFilters())
                .put("max_limit", limits.maxLimit())
                .put("default_limit", limits.defaultLimit())
                .put("max_subid_length", Limits.MAX_SUBSCRIPTION_ID_LENGTH)
                .put("max_event_tags", control.rules().maxTags())
                .put("max_content_length", control.rules().maxEventBytes())
                .put("created_at_upper_limit", control.rules().maxFutureSeconds())
                .put("auth_required", false)
                .put("payment_required", false)
                .put("restricted_writes", false);
        return document;
    }
}
