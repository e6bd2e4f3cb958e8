package dev.millrace.schemas.access;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.millrace.schemas.api.Internal;
import java.util.Optional;

/**
 * The settings for events from unknown keys, other than the {@link Mode}.
 *
 * @param minTrust the rank at which a key counts as known
 * @param sameText how many unknown keys may publish one text; empty for no limit
 */
@Internal
public record StrangerRules(int minTrust, Optional<Rate> sameText, Hold hold) {
    public static final StrangerRules DEFAULTS =
            new StrangerRules(40, Optional.empty(), new Hold(false, 7 * 86_400, 10, 50, 2000));

    /** The approval queue's settings: how long an event may wait, and how many may. */
    public record Hold(boolean enabled, int seconds, int perKey, int perAddress, int maxTotal) {}

    void addTo(ObjectNode json) {
        json.put("access.min_trust", minTrust)
                .put("access.same_text", sameText.map(Rate::toString).orElse(""))
                .put("access.hold", hold.enabled)
                .put("access.hold_seconds", hold.seconds)
                .put("access.hold_per_key", hold.perKey)
                .put("access.hold_per_address", hold.perAddress)
                .put("access.hold_in_all", hold.maxTotal);
    }

    static StrangerRules fromJson(JsonNode json) {
        return new StrangerRules(
                json.path("access.min_trust").asInt(DEFAULTS.minTrust),
                Optional.of(json.path("access.same_text").asText())
                        .filter(text -> !text.isEmpty())
                        .map(Rate::fromText),
                new Hold(
                        json.path("access.hold").asBoolean(),
                        json.path("access.hold_seconds").asInt(DEFAULTS.hold.seconds),
                        json.path("access.hold_per_key").asInt(DEFAULTS.hold.perKey),
                        json.path("access.hold_per_address").asInt(DEFAULTS.hold.perAddress),
                        json.path("access.hold_in_all").asInt(DEFAULTS.hold.maxTotal)));
    }
}
