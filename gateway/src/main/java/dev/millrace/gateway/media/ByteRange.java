package dev.millrace.gateway.media;

import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** A range of a blob's bytes; {@code to} is exclusive. An empty range is unsatisfiable. */
record ByteRange(long from, long to) {
    private static final Pattern SINGLE_RANGE = Pattern.compile("(?i)bytes=([0-9]{0,18})-([0-9]{0,18})");

    /** Empty if the header is absent, malformed or has several ranges. HTTP then lets a server send the whole blob. */
    static Optional<ByteRange> fromHeader(String header, long size) {
        Matcher range = SINGLE_RANGE.matcher(header.strip());
        if (!range.matches() || (range.group(1) + range.group(2)).isEmpty()) {
            return Optional.empty();
        }
        if (range.group(1).isEmpty()) {
            return Optional.of(new ByteRange(Math.max(0, size - Long.parseLong(range.group(2))), size));
        }
        long to = range.group(2).isEmpty() ? size : Math.min(size, Long.parseLong(range.group(2)) + 1);
        return Optional.of(new ByteRange(Long.parseLong(range.group(1)), to));
    }

    long length() {
        return Math.max(0, to - from);
    }
}
