package dev.millrace.ops.init;

import java.util.List;
import java.util.stream.Collectors;

/** Writes commands for a POSIX shell. */
final class ShellQuoting {
    private ShellQuoting() {}

    static boolean isLiteral(String word) {
        return word.matches("[\\p{L}\\p{N}_./@%+,:=-]+");
    }

    static String quote(String word) {
        return isLiteral(word) ? word : "'" + word.replace("'", "'\\''") + "'";
    }

    static String join(List<String> words) {
        return words.stream().map(ShellQuoting::quote).collect(Collectors.joining(" "));
    }
}
