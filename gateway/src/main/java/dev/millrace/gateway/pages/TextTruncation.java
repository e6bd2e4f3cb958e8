package dev.millrace.gateway.pages;

/** Shortens text without splitting a character. */
final class TextTruncation {
    private TextTruncation() {}

    static String truncate(String text, int maxLength) {
        if (text.length() <= maxLength) {
            return text;
        }
        return text.substring(0, maxLength - (Character.isLowSurrogate(text.charAt(maxLength)) ? 1 : 0)) + "…";
    }

    /** An upper bound on the text's length once it is escaped as HTML. */
    static int escapedLength(String text) {
        return text.chars()
                .map(c -> "\"&'<>".indexOf(c) < 0 ? 1 : "&quot;".length())
                .sum();
    }

    /** The two ends of a NIP-19 code. */
    static String abbreviate(String code) {
        return code.substring(0, 10) + "…" + code.substring(code.length() - 4);
    }
}
