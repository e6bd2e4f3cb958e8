package dev.millrace.ops.settings;

import dev.millrace.ops.console.TimeSpans;
import dev.millrace.schemas.access.Rate;
import dev.millrace.schemas.api.Internal;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Parses a rate such as {@code 10/1m}. */
@Internal
public final class RateText {
    private static final Pattern RATE = Pattern.compile("([1-9][0-9]{0,8}) ?/ ?(\\S+)");
    private static final long MAX_PERIOD_SECONDS = 365 * 86_400;

    private RateText() {}

    /** Throws {@link IllegalArgumentException}, saying what a rate must be. */
    public static Rate parse(String text) {
        Matcher rate = RATE.matcher(text.strip());
        long seconds = rate.matches() ? TimeSpans.seconds(rate.group(2)).orElse(0) : 0;
        if (seconds == 0 || seconds > MAX_PERIOD_SECONDS) {
            throw new IllegalArgumentException(
                    "must be a number above 0, a slash and a time of up to a year, such as \"10/1m\" or \"100/1d\"");
        }
        return new Rate(Integer.parseInt(rate.group(1)), seconds);
    }
}
