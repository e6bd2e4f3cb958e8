package dev.millrace.ops.workflows;

import static java.util.Objects.requireNonNull;

import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.Json;
import dev.millrace.schemas.event.Nip19;
import java.util.Map;
import java.util.TreeSet;
import java.util.function.Function;
import java.util.regex.MatchResult;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** A text with placeholders for an event's fields. It is filled in one pass, so braces in a value are kept. */
record Template(String text) {
    private static final Pattern PLACEHOLDER = Pattern.compile("\\{\\{ *([a-zA-Z][\\w.-]*) *}}|\\{([a-zA-Z][\\w.-]*)}");
    private static final String TAG = "tag.";
    private static final Map<String, Function<Event, String>> FIELDS = Map.of(
            "id",
            Event::id,
            "pubkey",
            Event::pubkey,
            "npub",
            event -> Nip19.npub(event.pubkey()),
            "kind",
            event -> Integer.toString(event.kind()),
            "created_at",
            event -> Long.toString(event.createdAt()),
            "content",
            Event::content);

    /** Throws {@link IllegalArgumentException} for a placeholder that names no field. */
    static Template parse(String text) {
        if (text.isBlank()) {
            throw new IllegalArgumentException("must not be empty");
        }
        PLACEHOLDER.matcher(text).results().map(Template::name).forEach(name -> {
            if (!FIELDS.containsKey(name) && !name.startsWith(TAG)) {
                throw new IllegalArgumentException("there is no placeholder " + Json.excerpt(name) + "; there are "
                        + String.join(", ", new TreeSet<>(FIELDS.keySet())) + " and tag.NAME");
            }
        });
        return new Template(text);
    }

    boolean hasPlaceholders() {
        return PLACEHOLDER.matcher(text).find();
    }

    String fill(Event event) {
        return PLACEHOLDER.matcher(text).replaceAll(found -> Matcher.quoteReplacement(field(name(found), event)));
    }

    private static String field(String name, Event event) {
        return name.startsWith(TAG)
                ? event.tag(name.substring(TAG.length())).orElse("")
                : requireNonNull(FIELDS.get(name)).apply(event);
    }

    private static String name(MatchResult placeholder) {
        return placeholder.group(1) == null ? placeholder.group(2) : placeholder.group(1);
    }
}
