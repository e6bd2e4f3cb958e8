package dev.millrace.ops.settings;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.TextNode;
import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.event.Json;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Masks secrets in values that are to be printed. */
@Internal
public final class Secrets {
    private static final String MASK = "***";

    /** Kafka marks most of its secrets as passwords, and not all. */
    private static final Pattern SECRET_KAFKA_KEY = Pattern.compile("kafka\\..*(password|secret|credential|jaas).*");

    private static final Pattern PROGRAM = Pattern.compile("([\\p{L}\\p{N}_./~+-]+)(\\s.*)?", Pattern.DOTALL);

    private Secrets() {}

    public static JsonNode mask(Settings settings, String key, JsonNode value) {
        if (value.isArray()) {
            return Json.array()
                    .addAll(value.valueStream()
                            .map(item -> mask(settings, key, item))
                            .toList());
        }
        if (!value.isTextual() || value.asText().isEmpty()) {
            return value;
        }
        Matcher program = PROGRAM.matcher(value.asText());
        if (key.equals(AccessSettings.PLUGIN.key()) && program.matches()) {
            return TextNode.valueOf(program.group(1) + (program.group(2) == null ? "" : " " + MASK));
        }
        boolean secret = settings.setting(key)
                .map(setting -> setting.about().isSecret())
                .orElseGet(() -> KafkaKeys.isPassword(key)
                        || SECRET_KAFKA_KEY.matcher(key).matches());
        return TextNode.valueOf(secret ? MASK : maskUrls(value.asText()));
    }

    /** A URL's user, password and query may be credentials. */
    public static String maskUrls(String text) {
        return text.replaceAll("://[^/\\s]+@", "://" + MASK + "@")
                .replaceAll("(://[^?\\s]{0,2000}+\\?)\\S+", "$1" + MASK);
    }
}
