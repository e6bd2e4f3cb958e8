package dev.millrace.schemas.event;

/** Carries a refusal out of a parser or a query, to the place that answers. It is no fault, so it has no stack. */
public final class Refused extends RuntimeException {
    private final Verdict verdict;

    public Refused(Outcome outcome, String reason) {
        super(outcome.because(reason).message(), null, false, false);
        this.verdict = outcome.because(reason);
    }

    public static Refused invalid(String reason) {
        return new Refused(Outcome.INVALID, reason);
    }

    public Verdict verdict() {
        return verdict;
    }
}
