package dev.millrace.gateway.admin;

import com.fasterxml.jackson.databind.JsonNode;
import dev.millrace.schemas.api.Internal;
import java.time.Duration;
import java.time.Instant;
import java.time.ZoneOffset;
import java.time.format.DateTimeFormatter;
import java.util.Locale;

/** Numbers and times as the console writes them. */
@Internal
public final class ConsoleFormat {
    private static final DateTimeFormatter TIME = DateTimeFormatter.ofPattern("d MMM uuuu, HH:mm 'UTC'", Locale.ENGLISH)
            .withZone(ZoneOffset.UTC);

    private ConsoleFormat() {}

    /** A dash if the value is missing. */
    public static String number(JsonNode number) {
        return number.isNumber() ? number(number.asLong()) : "–";
    }

    public static String number(long number) {
        return String.format(Locale.ROOT, "%,d", number);
    }

    public static String count(long count, String noun) {
        return number(count) + " " + noun + (count == 1 ? "" : "s");
    }

    public static String gigabytes(JsonNode bytes) {
        return bytes.isNumber() ? String.format(Locale.ROOT, "%,.1f GB", bytes.asDouble() / 1e9) : "–";
    }

    public static String time(JsonNode seconds) {
        return TIME.format(Instant.ofEpochSecond(seconds.asLong()));
    }

    /** A duration, in the largest unit of which it has at least two. */
    public static String span(JsonNode seconds) {
        Duration span = Duration.ofSeconds(seconds.asLong());
        if (span.toDays() > 1) {
            return count(span.toDays(), "day");
        } else if (span.toHours() > 1) {
            return count(span.toHours(), "hour");
        }
        return span.toMinutes() > 1 ? count(span.toMinutes(), "minute") : count(span.toSeconds(), "second");
    }
}
