package dev.millrace.gateway.admin;

import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.event.Json;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.stream.Stream;

/** The console's pages. All are at one path, so that the pages' relative links hold here too. */
@Internal
public enum Tab {
    OVERVIEW,
    MODERATION,
    PEOPLE,
    PEERS,
    GROUPS,
    AUDIT;

    private static final int AUDIT_ENTRIES = 50;

    static Tab named(String word) {
        return Stream.of(values())
                .filter(tab -> tab.word().equals(word))
                .findAny()
                .orElse(OVERVIEW);
    }

    public String title() {
        return name().charAt(0) + word().substring(1);
    }

    public String word() {
        return name().toLowerCase(Locale.ROOT);
    }

    public String href() {
        return "admin?tab=" + word();
    }

    /** What it shows whatever is asked. {@code before} is the number of an entry in the audit log, or empty. */
    List<MethodCall> listings(String before) {
        return switch (this) {
            case OVERVIEW -> each("stats");
            case MODERATION -> each("listeventsneedingmoderation", "listreports");
            case PEOPLE ->
                each(
                        "listadmins",
                        "listallowedpubkeys",
                        "listreaders",
                        "listbannedpubkeys",
                        "listinvites",
                        "listnames");
            case PEERS -> each("listpeers");
            case GROUPS -> each("listgroups", "listwithheldgroups");
            case AUDIT -> List.of(MethodCall.of("listaudit", Integer.toString(AUDIT_ENTRIES), before));
        };
    }

    private static List<MethodCall> each(String... methods) {
        return Stream.of(methods).map(MethodCall::of).toList();
    }

    /** What answers the text in its search box. On the moderation tab that is a search, or a filter in JSON. */
    Optional<MethodCall> question(String text) {
        if (text.isEmpty()) {
            return Optional.empty();
        }
        return switch (this) {
            case MODERATION -> Optional.of(MethodCall.of("listmatches", filter(text)));
            case PEOPLE -> Optional.of(MethodCall.of("explaintrust", text));
            case AUDIT -> Optional.of(MethodCall.of("traceevent", text));
            case OVERVIEW, PEERS, GROUPS -> Optional.empty();
        };
    }

    static String filter(String text) {
        return text.startsWith("{") ? text : Json.object().put("search", text).toString();
    }
}
