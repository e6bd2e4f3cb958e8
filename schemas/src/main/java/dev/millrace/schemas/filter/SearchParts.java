package dev.millrace.schemas.filter;

import dev.millrace.schemas.api.Internal;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Splits a NIP-50 search into its parts, and handles the one part that is not for the index: {@code scope:peers}. */
@Internal
public final class SearchParts {
    private static final String PEERS = "scope:peers";

    private static final Pattern PART = Pattern.compile(
            "(?<minus>-)?(?:[\"“](?<quoted>[^\"“”]*)[\"”]|(?<bare>[A-Za-z_]+:[\"“][^\"“”]*[\"”]|\\S+))",
            Pattern.UNICODE_CHARACTER_CLASS);

    private SearchParts() {}

    /**
     * Finds each {@code quoted} phrase and {@code bare} run without spaces, with any {@code minus} sign before it. An
     * extension whose value is in quotes is one bare part.
     */
    public static Matcher of(String search) {
        return PART.matcher(search);
    }

    public static boolean asksPeers(String search) {
        return !search.isEmpty() && of(search).results().anyMatch(part -> PEERS.equalsIgnoreCase(part.group()));
    }

    /** The search without {@code scope:peers}, for a relay that must not forward it. */
    public static String withoutPeers(String search) {
        return of(search)
                .replaceAll(part -> PEERS.equalsIgnoreCase(part.group()) ? "" : "$0")
                .strip();
    }
}
