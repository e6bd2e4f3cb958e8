package dev.millrace.ops.access;

import java.io.PrintWriter;
import java.util.regex.Pattern;

/** Prints strangers' text so that it cannot steer a terminal or pass for another line. */
final class Terminal {
    private static final Pattern UNSAFE = Pattern.compile("[\\p{Cc}\\u2028-\\u202e\\u2066-\\u2069]");

    private Terminal() {}

    /** The escapes are JSON's, so one line of JSON stays the same JSON. */
    static void println(PrintWriter out, Object line) {
        out.println(UNSAFE.matcher(line.toString())
                .replaceAll(unsafe -> "\\\\u%04x".formatted((int) unsafe.group().charAt(0))));
    }
}
