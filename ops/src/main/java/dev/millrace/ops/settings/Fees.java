package dev.millrace.ops.settings;

import com.fasterxml.jackson.databind.JsonNode;
import dev.millrace.schemas.event.Json;
import dev.millrace.schemas.event.Refused;
import java.util.Set;

/** Reads the {@code fees} of NIP-11, which the relay only passes on. */
final class Fees {
    private static final Set<String> FEE_TYPES = Set.of("admission", "subscription", "publication");
    private static final String FORMAT_MESSAGE =
            "must be JSON such as {\"subscription\": [{\"amount\": 5000, \"unit\": \"msats\", \"period\": 2592000}]}";

    private Fees() {}

    /** The JSON without its spaces, or empty for none. Throws {@link IllegalArgumentException}. */
    static String parse(String text) {
        if (text.isBlank()) {
            return "";
        }
        JsonNode fees;
        try {
            fees = Json.tree(text);
        } catch (Refused e) {
            throw new IllegalArgumentException(FORMAT_MESSAGE, e);
        }
        require(fees.isObject(), FORMAT_MESSAGE);
        fees.properties().forEach(feeType -> {
            require(
                    FEE_TYPES.contains(feeType.getKey()),
                    "a fee is for admission, subscription or publication, not " + Json.excerpt(feeType.getKey()));
            require(feeType.getValue().isArray(), FORMAT_MESSAGE);
            feeType.getValue().forEach(Fees::check);
        });
        return fees.toString();
    }

    private static void check(JsonNode fee) {
        require(fee.has("amount") && fee.has("unit"), "each fee needs an amount and a unit");
        fee.properties().forEach(field -> {
            JsonNode value = field.getValue();
            switch (field.getKey()) {
                case "amount", "period" -> require(isCount(value), "a fee's " + field.getKey() + " is a whole number");
                case "unit" -> require(value.isTextual(), "a fee's unit is text, such as \"msats\"");
                case "kinds" ->
                    require(
                            value.isArray() && value.valueStream().allMatch(Fees::isCount),
                            "a fee's kinds are a list of numbers");
                default ->
                    throw new IllegalArgumentException(
                            "a fee has amount, unit, period and kinds, not " + Json.excerpt(field.getKey()));
            }
        });
    }

    private static boolean isCount(JsonNode value) {
        return value.isIntegralNumber() && value.canConvertToLong() && value.asLong() >= 0;
    }

    private static void require(boolean condition, String message) {
        if (!condition) {
            throw new IllegalArgumentException(message);
        }
    }
}
