package dev.millrace.sync;

import dev.millrace.schemas.event.Refused;
import java.util.Locale;
import java.util.stream.Stream;

/** Which way events go, seen from this relay. */
public enum Direction {
    BOTH,
    UP,
    DOWN;

    public boolean sends() {
        return this != DOWN;
    }

    public boolean receives() {
        return this != UP;
    }

    /** Parses {@code both}, {@code up} or {@code down}; throws {@link Refused} for anything else. */
    public static Direction parse(String text) {
        return Stream.of(values())
                .filter(direction -> direction.toString().equals(text))
                .findFirst()
                .orElseThrow(() -> Refused.invalid("the direction must be both, up or down"));
    }

    @Override
    public String toString() {
        return name().toLowerCase(Locale.ROOT);
    }
}
