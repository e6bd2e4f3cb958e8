package dev.millrace.ops.console;

import static java.util.Objects.requireNonNull;

import dev.millrace.schemas.api.Internal;
import java.util.Map;
import java.util.OptionalLong;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Reads a length of time as people write it: {@code 90s}, {@code 15m}, {@code 12h}, {@code 30d}, {@code 2w}, {@code 1y}. */
@Internal
public final class TimeSpans {
    private static final Pattern SPAN = Pattern.compile("([0-9]{1,9})([smhdwy])");
    private static final long DAY = 86_400;
    private static final Map<String, Long> UNITS =
            Map.of("s", 1L, "m", 60L, "h", 3600L, "d", DAY, "w", 7 * DAY, "y", 365 * DAY);

    /** Millions of years, and still far from overflowing as milliseconds. */
    private static final long LONGEST = 1_000_000_000 * DAY;

    private TimeSpans() {}

    /** Empty if the text is no span. A year is 365 days. */
    public static OptionalLong seconds(String text) {
        Matcher span = SPAN.matcher(text);
        return span.matches()
                ? OptionalLong.of(
                        Math.min(LONGEST, Long.parseLong(span.group(1)) * requireNonNull(UNITS.get(span.group(2)))))
                : OptionalLong.empty();
    }
}
