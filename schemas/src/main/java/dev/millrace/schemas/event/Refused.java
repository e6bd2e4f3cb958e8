package dev.millrace.schemas.event;

/**
 * A refusal as an exception: carries a {@link Verdict} from a parser, a check or a query to the code that responds. It
 * is not a fault, so it has no stack trace.
 */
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
