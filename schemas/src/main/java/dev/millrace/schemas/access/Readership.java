package dev.millrace.schemas.access;

import dev.millrace.schemas.api.Internal;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;

/**
 * Whom a relay lets read. Whatever is left out or unknown counts as open, so that less is sent to that relay.
 *
 * @param kinds those that have a narrower audience than {@code all}
 */
@Internal
public record Readership(Audience all, Map<Integer, Audience> kinds) {
    public static final Readership OPEN = new Readership(Audience.ANYONE, Map.of());

    private static final int MAX_KINDS = 256;

    /** Reads what {@link #toWords} wrote. */
    public static Readership fromWords(List<String> words) {
        Audience all = Audience.ANYONE;
        Map<Integer, Audience> kinds = new HashMap<>();
        for (String word : words.subList(0, Math.min(words.size(), 1 + MAX_KINDS))) {
            if (word.matches("[0-9]{1,5}:[a-z]+")) {
                int colon = word.indexOf(':');
                named(word.substring(colon + 1))
                        .ifPresent(audience -> kinds.put(Integer.valueOf(word.substring(0, colon)), audience));
            } else {
                all = named(word).orElse(all);
            }
        }
        return new Readership(all, Map.copyOf(kinds));
    }

    /** Such as {@code authenticated}, {@code 30023:members}. */
    public List<String> toWords() {
        Stream<String> narrower =
                kinds.entrySet().stream().limit(MAX_KINDS).map(kind -> kind.getKey() + ":" + name(kind.getValue()));
        return Stream.concat(Stream.of(name(all)), narrower).toList();
    }

    /** The same, with no audience narrower than the members. */
    Readership asMember() {
        Map<Integer, Audience> capped = new HashMap<>(kinds);
        capped.replaceAll((kind, audience) -> atMostMembers(audience));
        return new Readership(atMostMembers(all), capped);
    }

    private static Audience atMostMembers(Audience audience) {
        return audience == Audience.ADMINS ? Audience.MEMBERS : audience;
    }

    Audience of(int kind) {
        return kinds.getOrDefault(kind, all);
    }

    private static Optional<Audience> named(String word) {
        return Stream.of(Audience.values())
                .filter(audience -> name(audience).equals(word))
                .findFirst();
    }

    private static String name(Audience audience) {
        return audience.name().toLowerCase(Locale.ROOT);
    }
}
