package dev.millrace.ops.bench;

import java.util.Random;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** Made-up words, of which a few are common and most are rare, as in any language. One thread owns it. */
final class Vocabulary {
    private static final int SIZE = 50_000;
    private static final String CONSONANTS = "bdfghklmnprstvwz";
    private static final String VOWELS = "aeiou";

    private final Random random;

    Vocabulary(Random random) {
        this.random = random;
    }

    /** The word of rank n comes about n times less often than the first. */
    String word() {
        return spell((int) Math.pow(SIZE, random.nextDouble()));
    }

    /** One that is worth searching for: not among the hundred most common. */
    String keyword() {
        return spell((int) (100 * Math.pow(SIZE / 100.0, random.nextDouble())));
    }

    String text(int words) {
        return Stream.generate(this::word).limit(words).collect(Collectors.joining(" "));
    }

    private static String spell(int rank) {
        StringBuilder word = new StringBuilder();
        for (int rest = rank; rest > 0; rest /= CONSONANTS.length() * VOWELS.length()) {
            word.append(CONSONANTS.charAt(rest % CONSONANTS.length()))
                    .append(VOWELS.charAt(rest / CONSONANTS.length() % VOWELS.length()));
        }
        return word.toString();
    }
}
