package dev.millrace.indexer.text;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.core.JsonParser;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.Json;
import dev.millrace.schemas.event.JsonFields;
import dev.millrace.schemas.event.Kinds;
import dev.millrace.schemas.event.Refused;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The human-readable parts of an event, chosen by its kind.
 *
 * @param names the event's names, which also match by prefix and as a whole
 * @param addresses the NIP-05 address that it claims, if any
 */
record ExtractedText(List<String> names, List<String> titles, List<String> bodies, List<String> addresses) {

    /** Profiles, channels, stalls and products: their content is JSON with some fields worth reading. */
    private static final Set<Integer> DESCRIBED_IN_JSON = Set.of(Kinds.PROFILE, 40, 41, 30017, 30018, 31990);

    /** Seals, wrappers, wallets and drafts, whose content is ciphertext whatever it looks like. */
    private static final Set<Integer> ENCRYPTED = Set.of(13, 445, 1060, 7375, 7376, 17375, 31234);

    private static final Set<String> DESCRIBING_FIELDS =
            Set.of("name", "display_name", "displayName", "nip05", "about", "description");

    private static final Pattern NIP04_CIPHERTEXT = Pattern.compile("[A-Za-z0-9+/=]++\\?iv=[A-Za-z0-9+/=]++");

    /** {@code searchTags} has {@code kind:name} for each additional tag that the operator wants searched. */
    static ExtractedText of(Event event, List<String> searchTags) {
        ExtractedText passages =
                new ExtractedText(new ArrayList<>(), new ArrayList<>(), new ArrayList<>(), new ArrayList<>(0));
        if (Kinds.PRIVATE.contains(event.kind())) {
            return passages;
        }
        if (DESCRIBED_IN_JSON.contains(event.kind())) {
            passages.addDescription(event.content());
        } else if (!ENCRYPTED.contains(event.kind())) {
            add(passages.bodies, event.content());
        }
        for (List<String> tag : event.tags()) {
            switch (tag.size() > 1 ? tag.get(0) : "") {
                case "name" -> add(passages.names, tag.get(1));
                case "title", "subject" -> add(passages.titles, tag.get(1));
                case "summary", "description", "about", "alt", "t" -> add(passages.bodies, tag.get(1));
                default -> {
                    if (!searchTags.isEmpty()
                            && tag.size() > 1
                            && searchTags.contains(event.kind() + ":" + tag.get(0))) {
                        add(passages.bodies, tag.get(1));
                    }
                }
            }
        }
        return passages;
    }

    private void addDescription(String content) {
        Map<String, String> fields;
        try {
            fields = JsonFields.texts(content, DESCRIBING_FIELDS);
        } catch (Refused notJson) {
            add(bodies, content);
            return;
        }
        Stream.of("name", "display_name", "displayName")
                .map(fields::get)
                .distinct()
                .forEach(name -> add(names, name));
        add(addresses, fields.get("nip05"));
        Stream.of("about", "description", "nip05").forEach(field -> add(bodies, fields.get(field)));
    }

    private static void add(List<String> passages, @Nullable String text) {
        if (text != null && !text.isEmpty() && !isJsonOrCiphertext(text)) {
            passages.add(text);
        }
    }

    private static boolean isJsonOrCiphertext(String text) {
        String stripped = text.strip();
        if (stripped.endsWith("=") && NIP04_CIPHERTEXT.matcher(stripped).matches()) {
            return true;
        }
        if (!(stripped.startsWith("{") && stripped.endsWith("}"))
                && !(stripped.startsWith("[") && stripped.endsWith("]"))) {
            return false;
        }
        try {
            Json.read(stripped.getBytes(UTF_8), JsonParser::skipChildren);
            return true;
        } catch (Refused notJson) {
            return false;
        }
    }
}
