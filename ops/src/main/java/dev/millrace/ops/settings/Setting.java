package dev.millrace.ops.settings;

import java.util.List;
import java.util.Locale;
import java.util.function.Function;

/**
 * One setting. Every source gives its value as words: one, or any number for a list.
 *
 * @param parser throws {@link IllegalArgumentException} or {@link Refused}, saying what a value must be
 */
public record Setting<T>(String key, T fallback, Function<List<String>, T> parser, boolean isList) {

    public static <T> Setting<T> of(String key, T fallback, Function<String, T> parser) {
        return new Setting<>(key, fallback, words -> parser.apply(words.get(0)), false);
    }

    public static <T> Setting<List<T>> list(String key, Function<String, T> parser) {
        return new Setting<>(
                key, List.of(), words -> words.stream().map(parser).distinct().toList(), true);
    }

    public static Setting<String> text(String key, String fallback) {
        return of(key, fallback, word -> word);
    }

    public static Setting<String> matching(String key, String fallback, String pattern, String rule) {
        return of(key, fallback, word -> check(word, pattern, rule));
    }

    public static Setting<Boolean> flag(String key, boolean fallback) {
        return of(
                key, fallback, word -> Boolean.valueOf(check(word.strip(), "(?i)true|false", "must be true or false")));
    }

    public static Setting<Integer> number(String key, int fallback, int least, int most) {
        String rule = "must be a whole number from " + least + " to " + most;
        return of(key, fallback, word -> {
            long number = Long.parseLong(check(word.strip(), "[0-9]{1,18}", rule));
            if (number < least || number > most) {
                throw new IllegalArgumentException(rule);
            }
            return (int) number;
        });
    }

    public static String check(String word, String pattern, String rule) {
        if (!word.matches(pattern)) {
            throw new IllegalArgumentException(rule);
        }
        return word;
    }

    /** Its name in the environment. */
    public String variable() {
        return "MILLRACE_" + key.toUpperCase(Locale.ROOT).replace('.', '_');
    }
}
