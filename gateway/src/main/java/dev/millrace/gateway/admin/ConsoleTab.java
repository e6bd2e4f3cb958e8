package dev.millrace.gateway.admin;

import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.event.Json;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.stream.Stream;

/** The console's tabs. All share one path, so that the public pages' relative links work here too. */
@Internal
public enum ConsoleTab {
    OVERVIEW,
    MODERATION,
    PEOPLE,
    PEERS,
    GROUPS,
    AUDIT;

    private static final int AUDIT_ENTRIES = 50;

    static ConsoleTab fromName(String word) {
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

    /** The calls whose results the tab always shows. {@code before} is an audit log entry's number, or empty. */
    List<MethodCall> listingCalls(String before) {
        return switch (this) {
            case OVERVIEW -> callsWithoutParameters("stats");
            case MODERATION -> callsWithoutParameters("listeventsneedingmoderation", "listreports");
            case PEOPLE ->
                callsWithoutParameters(
                        "listadmins",
                        "listallowedpubkeys",
                        "listreaders",
                        "listbannedpubkeys",
                        "listinvites",
                        "listnames");
            case PEERS -> callsWithoutParameters("listpeers");
            case GROUPS -> callsWithoutParameters("listgroups", "listwithheldgroups");
            case AUDIT -> List.of(MethodCall.of("listaudit", Integer.toString(AUDIT_ENTRIES), before));
        };
    }

    private static List<MethodCall> callsWithoutParameters(String... methods) {
        return Stream.of(methods).map(MethodCall::of).toList();
    }

    /** The call for the text in the tab's search box. On the moderation tab that text is a search, or a JSON filter. */
    Optional<MethodCall> searchCall(String text) {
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
