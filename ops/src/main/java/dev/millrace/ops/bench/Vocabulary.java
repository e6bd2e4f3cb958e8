package dev.millrace.ops.bench;

import java.util.Random;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** Generates synthetic words with a Zipf-like distribution, as in natural language. One thread owns it. */
final class Vocabulary {
    private static final int SIZE = 50_000;
    private static final String CONSONANTS = "bdfghklmnprstvwz";
    private static final String VOWELS = "aeiou";

    private final Random random;

    Vocabulary(Random random) {
        this.random = random;
    }

    /** The word of rank n is about n times less frequent than the most frequent one. */
    String word() {
        return wordOfRank((int) Math.pow(SIZE, random.nextDouble()));
    }

    /** A search term: a word that is not among the hundred most frequent. */
    String keyword() {
        return wordOfRank((int) (100 * Math.pow(SIZE / 100.0, random.nextDouble())));
    }

    String text(int words) {
        return Stream.generate(this::word).limit(words).collect(Collectors.joining(" "));
    }

    private static String wordOfRank(int rank) {
        StringBuilder word = new StringBuilder();
        for (int rest = rank; rest > 0; rest /= CONSONANTS.length() * VOWELS.length()) {
            word.append(CONSONANTS.charAt(rest % CONSONANTS.length()))
                    .append(VOWELS.charAt(rest / CONSONANTS.length() % VOWELS.length()));
        }
        return word.toString();
    }
}
