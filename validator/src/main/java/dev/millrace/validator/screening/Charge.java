package dev.millrace.validator.screening;

import dev.millrace.schemas.access.Rate;
import dev.millrace.schemas.event.Outcome;
import dev.millrace.schemas.event.Refused;
import dev.millrace.schemas.node.ExpiringCounts;

/** What an event adds to one count, if it passes every check. */
record Charge(String name, int amount, long endsAt) {
    /** Throws {@link Refused} if the rate is used up. {@code rule} says whom it binds, and is followed by the rate. */
    static Charge within(Rate rate, String name, String rule, ExpiringCounts counts, long nowSeconds) {
        String counted = name + " in " + rate.seconds();
        counts.get(counted, nowSeconds)
                .filter(count -> count.value() >= rate.events())
                .ifPresent(full -> {
                    throw new Refused(
                            Outcome.RATE_LIMITED,
                            rule + " " + rate.events() + " in " + rate.seconds() + " seconds; try again in "
                                    + (full.endsAt() - nowSeconds) + " seconds");
                });
        return new Charge(counted, 1, nowSeconds + rate.seconds());
    }

    void addTo(ExpiringCounts counts, long nowSeconds) {
        counts.add(name, amount, endsAt, nowSeconds);
    }
}
