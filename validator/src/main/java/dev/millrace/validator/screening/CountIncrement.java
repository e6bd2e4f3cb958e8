package dev.millrace.validator.screening;

import dev.millrace.schemas.access.Rate;
import dev.millrace.schemas.event.Outcome;
import dev.millrace.schemas.event.Refused;
import dev.millrace.schemas.node.ExpiringCounts;

/** What an event adds to one count, if it passes every check. */
record CountIncrement(String name, int amount, long expiresAt) {
    /** Throws {@link Refused} if the rate is used up. The refusal's reason is {@code rule}, followed by the rate. */
    static CountIncrement checkRate(Rate rate, String name, String rule, ExpiringCounts counts, long nowSeconds) {
        String counterName = name + " in " + rate.seconds();
        counts.get(counterName, nowSeconds)
                .filter(count -> count.value() >= rate.events())
                .ifPresent(full -> {
                    throw new Refused(
                            Outcome.RATE_LIMITED,
                            rule + " " + rate.events() + " in " + rate.seconds() + " seconds; try again in "
                                    + (full.expiresAt() - nowSeconds) + " seconds");
                });
        return new CountIncrement(counterName, 1, nowSeconds + rate.seconds());
    }

    void addTo(ExpiringCounts counts, long nowSeconds) {
        counts.add(name, amount, expiresAt, nowSeconds);
    }
}
