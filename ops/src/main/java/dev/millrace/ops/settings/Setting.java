package dev.millrace.ops.settings;

import dev.millrace.ops.console.TimeSpans;
import dev.millrace.schemas.api.Internal;
import java.util.List;
import java.util.Locale;
import java.util.OptionalLong;
import java.util.function.Function;

/**
 * The definition of one setting: its key, default value and parser. Every source gives the value as strings ("words"):
 * one, or any number for a list.
 *
 * @param parser throws {@link IllegalArgumentException} or {@link Refused}, saying what a value must be
 */
public record Setting<T>(String key, T fallback, Function<List<String>, T> parser, boolean isList, About about) {

    /** What the manual and {@code millrace config} say of a setting. The meaning is Markdown, with no links. */
    @Internal
    public record About(String meaning, boolean isRule, boolean isSecret, boolean isReloadable) {}

    public Setting(String key, T fallback, Function<List<String>, T> parser, boolean isList) {
        this(key, fallback, parser, isList, new About("", false, false, false));
    }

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

    public static Setting<String> matching(String key, String fallback, String pattern, String errorMessage) {
        return of(key, fallback, word -> check(word, pattern, errorMessage));
    }

    public static Setting<Boolean> flag(String key, boolean fallback) {
        return of(
                key, fallback, word -> Boolean.valueOf(check(word.strip(), "(?i)true|false", "must be true or false")));
    }

    /** If the key ends in {@code _seconds}, it takes a time such as {@code 2w} as well. */
    public static Setting<Integer> number(String key, int fallback, int min, int max) {
        boolean isTime = key.endsWith("_seconds");
        String errorMessage = "must be a whole number from " + min + " to " + max
                + (isTime ? ", or that many seconds as a time such as \"15m\"" : "");
        return of(key, fallback, word -> {
            long number = (isTime ? TimeSpans.seconds(word.strip()) : OptionalLong.empty())
                    .orElseGet(() -> Long.parseLong(check(word.strip(), "[0-9]{1,18}", errorMessage)));
            if (number < min || number > max) {
                throw new IllegalArgumentException(errorMessage);
            }
            return (int) number;
        });
    }

    public static String check(String word, String pattern, String errorMessage) {
        if (!word.matches(pattern)) {
            throw new IllegalArgumentException(errorMessage);
        }
        return word;
    }

    public Setting<T> means(String meaning) {
        return with(new About(meaning, about.isRule(), about.isSecret(), about.isReloadable()));
    }

    /**
     * Marks it as a shared rule, which {@code serve} writes to the control topic for all nodes and commands. Rules are
     * reloadable.
     */
    public Setting<T> asRule() {
        return with(new About(about.meaning(), true, about.isSecret(), true));
    }

    /** Marks it as one whose value may hold a secret, and so is never printed whole. */
    public Setting<T> asSecret() {
        return with(new About(about.meaning(), about.isRule(), true, about.isReloadable()));
    }

    /** Marks it as one that a running relay reloads on SIGHUP. Code that uses it must then handle reloads. */
    public Setting<T> asReloadable() {
        return with(new About(about.meaning(), about.isRule(), about.isSecret(), true));
    }

    private Setting<T> with(About other) {
        return new Setting<>(key, fallback, parser, isList, other);
    }

    /** The name of its environment variable. */
    public String variable() {
        return "MILLRACE_" + key.toUpperCase(Locale.ROOT).replace('.', '_');
    }
}
