package dev.millrace.sync.client;

import java.util.regex.Pattern;

/** The message of an OK, CLOSED, NEG-ERR or NOTICE, truncated and made safe to print on one line. */
public record Reason(String text) {
    private static final int MAX_LENGTH = 300;
    private static final Pattern UNPRINTABLE = Pattern.compile("[\\p{Cc}\\p{Cs}\\p{Zl}\\p{Zp}]");

    public Reason {
        text = UNPRINTABLE
                .matcher(text.substring(0, Math.min(text.length(), MAX_LENGTH)))
                .replaceAll("?");
    }

    /** Whether it starts with this machine-readable prefix. strfry puts {@code ERROR:} before some. */
    public boolean is(String prefix) {
        return text.startsWith(prefix + ":") || text.startsWith("ERROR: " + prefix + ":");
    }

    @Override
    public String toString() {
        return text;
    }
}
