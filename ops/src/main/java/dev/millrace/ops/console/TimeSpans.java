package dev.millrace.ops.console;

import static java.util.Objects.requireNonNull;

import dev.millrace.schemas.api.Internal;
import java.util.Map;
import java.util.OptionalLong;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Parses a duration such as {@code 90s}, {@code 15m}, {@code 12h}, {@code 30d}, {@code 2w} or {@code 1y}. */
@Internal
public final class TimeSpans {
    private static final Pattern SPAN = Pattern.compile("([0-9]{1,9})([smhdwy])");
    private static final long DAY_SECONDS = 86_400;
    private static final Map<String, Long> SECONDS_PER_UNIT =
            Map.of("s", 1L, "m", 60L, "h", 3600L, "d", DAY_SECONDS, "w", 7 * DAY_SECONDS, "y", 365 * DAY_SECONDS);

    /** Millions of years, and still far from overflowing as milliseconds. */
    private static final long MAX_SECONDS = 1_000_000_000 * DAY_SECONDS;

    private TimeSpans() {}

    /** Empty if the text is not a duration. A year is 365 days. */
    public static OptionalLong seconds(String text) {
        Matcher span = SPAN.matcher(text);
        return span.matches()
                ? OptionalLong.of(Math.min(
                        MAX_SECONDS,
                        Long.parseLong(span.group(1)) * requireNonNull(SECONDS_PER_UNIT.get(span.group(2)))))
                : OptionalLong.empty();
    }
}
