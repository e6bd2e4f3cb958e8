package dev.millrace.indexer.text;

import java.time.DateTimeException;
import java.time.LocalDate;
import java.time.OffsetDateTime;
import java.time.ZoneOffset;
import java.util.Locale;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * The first and last second of a date in a search: a year, a month, a day or one second, in UTC unless it has an
 * offset.
 */
record DatePeriod(long first, long last) {
    private static final Pattern DATE = Pattern.compile("([0-9]{4})(?:-([0-9]{1,2})(?:-([0-9]{1,2}))?)?");
    private static final Pattern COMPACT_DATE = Pattern.compile("^(20[0-9]{2})([01][0-9])([0-3][0-9])$");

    /** More digits would be milliseconds. */
    private static final Pattern SECONDS = Pattern.compile("[0-9]{1,11}");

    private static final Pattern WITH_OFFSET = Pattern.compile(".*T.*[Z+-].*");

    static Optional<DatePeriod> parse(String typed) {
        String text = COMPACT_DATE.matcher(typed).replaceFirst("$1-$2-$3").toUpperCase(Locale.ROOT);
        try {
            Matcher date = DATE.matcher(text);
            if (date.matches()) {
                return Optional.of(of(date));
            }
            long second = SECONDS.matcher(text).matches()
                    ? Long.parseLong(text)
                    : OffsetDateTime.parse(WITH_OFFSET.matcher(text).matches() ? text : text + "Z")
                            .toEpochSecond();
            return Optional.of(new DatePeriod(second, second));
        } catch (DateTimeException noTime) {
            return Optional.empty();
        }
    }

    private static DatePeriod of(Matcher date) {
        LocalDate start = LocalDate.of(number(date.group(1)), number(date.group(2)), number(date.group(3)));
        LocalDate next = date.group(2) == null
                ? start.plusYears(1)
                : date.group(3) == null ? start.plusMonths(1) : start.plusDays(1);
        return new DatePeriod(midnight(start), midnight(next) - 1);
    }

    private static int number(@Nullable String digits) {
        return digits == null ? 1 : Integer.parseInt(digits);
    }

    private static long midnight(LocalDate day) {
        return day.atStartOfDay().toEpochSecond(ZoneOffset.UTC);
    }
}
