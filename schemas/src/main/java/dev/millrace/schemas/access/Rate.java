package dev.millrace.schemas.access;

import dev.millrace.schemas.api.Internal;

/** At most so many events within a span, which begins with the first of them. */
@Internal
public record Rate(int events, long seconds) {
    /** Reads what {@link #toString} writes. */
    public static Rate fromText(String text) {
        String[] parts = text.split("[/s]", -1);
        return new Rate(Integer.parseInt(parts[0]), Long.parseLong(parts[1]));
    }

    public boolean isFasterThan(Rate other) {
        return events > other.events || (double) events / seconds > (double) other.events / other.seconds;
    }

    /** Such as {@code 10/60s}, which a settings file could hold too. */
    @Override
    public String toString() {
        return events + "/" + seconds + "s";
    }
}
