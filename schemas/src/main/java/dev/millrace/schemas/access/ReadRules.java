package dev.millrace.schemas.access;

import dev.millrace.schemas.api.Internal;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;

/**
 * A relay's read access rules, as declared to a peer. Whatever is missing or unknown counts as open, so that less is
 * sent to that relay.
 *
 * @param kinds the kinds that have a narrower audience than {@code all}
 */
@Internal
public record ReadRules(Audience all, Map<Integer, Audience> kinds) {
    public static final ReadRules OPEN = new ReadRules(Audience.ANYONE, Map.of());

    private static final int MAX_KINDS = 256;

    /** Reads what {@link #toWords} wrote. */
    public static ReadRules fromWords(List<String> words) {
        Audience all = Audience.ANYONE;
        Map<Integer, Audience> kinds = new HashMap<>();
        for (String word : words.subList(0, Math.min(words.size(), 1 + MAX_KINDS))) {
            if (word.matches("[0-9]{1,5}:[a-z]+")) {
                int colon = word.indexOf(':');
                parseAudience(word.substring(colon + 1))
                        .ifPresent(audience -> kinds.put(Integer.valueOf(word.substring(0, colon)), audience));
            } else {
                all = parseAudience(word).orElse(all);
            }
        }
        return new ReadRules(all, Map.copyOf(kinds));
    }

    /** Such as {@code authenticated}, {@code 30023:members}. */
    public List<String> toWords() {
        Stream<String> narrower =
                kinds.entrySet().stream().limit(MAX_KINDS).map(kind -> kind.getKey() + ":" + name(kind.getValue()));
        return Stream.concat(Stream.of(name(all)), narrower).toList();
    }

    /** The same, with no audience narrower than the members. */
    ReadRules cappedAtMembers() {
        Map<Integer, Audience> capped = new HashMap<>(kinds);
        capped.replaceAll((kind, audience) -> atMostMembers(audience));
        return new ReadRules(atMostMembers(all), capped);
    }

    private static Audience atMostMembers(Audience audience) {
        return audience == Audience.ADMINS ? Audience.MEMBERS : audience;
    }

    Audience of(int kind) {
        return kinds.getOrDefault(kind, all);
    }

    private static Optional<Audience> parseAudience(String word) {
        return Stream.of(Audience.values())
                .filter(audience -> name(audience).equals(word))
                .findFirst();
    }

    private static String name(Audience audience) {
        return audience.name().toLowerCase(Locale.ROOT);
    }
}
