package dev.millrace.validator.screening;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.millrace.schemas.access.Rate;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.Hex;
import dev.millrace.schemas.event.Sha256;
import dev.millrace.schemas.node.ExpiringCounts;
import java.text.Normalizer;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import java.util.regex.Pattern;

/**
 * Rate-limits one text that many unknown keys send. Texts are compared by their letters alone, so that a number, an
 * emoji or a mention does not make a copy new. Safe on any thread.
 */
record RepeatedTexts(ExpiringCounts counts) {
    /**
     * Notes, chat, pictures, videos, comments and articles. Reposts, lists and profiles legitimately repeat content.
     */
    private static final Set<Integer> KINDS = Set.of(1, 9, 11, 20, 21, 22, 24, 42, 1111, 1311, 30_023);

    /**
     * Shorter texts, such as greetings and thanks, are exempt. The letters are measured in UTF-8, where a character
     * that carries more meaning takes more bytes.
     */
    private static final int MIN_BYTES = 32;

    private static final int MAX_CHARACTERS = 4096;
    private static final Pattern IGNORED = Pattern.compile("(nostr:)?n(pub|profile|ote|event|addr)1[a-z0-9]+|\\P{L}");

    /** Throws {@link Refused} if too many other keys have published the event's text of late. */
    List<CountIncrement> increments(Rate rate, Event event, long nowSeconds) {
        String letters = KINDS.contains(event.kind()) ? letters(event.content()) : "";
        if (letters.getBytes(UTF_8).length < MIN_BYTES) {
            return List.of();
        }
        String text = "text " + Hex.encode(Sha256.of(letters));
        CountIncrement keyIncrement =
                new CountIncrement(text + " by " + event.pubkey(), 1, nowSeconds + rate.seconds());
        return counts.get(keyIncrement.name(), nowSeconds).isPresent()
                ? List.of()
                : List.of(
                        CountIncrement.checkRate(
                                rate, text, "unknown keys that send this same text are limited to", counts, nowSeconds),
                        keyIncrement);
    }

    private static String letters(String content) {
        String start = content.substring(0, Math.min(content.length(), MAX_CHARACTERS));
        return IGNORED.matcher(Normalizer.normalize(start, Normalizer.Form.NFKD).toLowerCase(Locale.ROOT))
                .replaceAll("");
    }
}
