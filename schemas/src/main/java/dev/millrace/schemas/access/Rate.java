package dev.millrace.schemas.access;

import dev.millrace.schemas.api.Internal;

/** A rate limit: at most {@code events} in a fixed window of {@code seconds}, which begins with the first event. */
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

    /** Such as {@code 10/60s}, which is also valid in a settings file. */
    @Override
    public String toString() {
        return events + "/" + seconds + "s";
    }
}
