package dev.millrace.schemas.event;

/** The result of a request: an {@link Outcome}, and a reason in words that tell a user what to do. */
public record Verdict(Outcome outcome, String reason) {
    public static final Verdict STORED = Outcome.STORED.because("");
    public static final Verdict EPHEMERAL = Outcome.EPHEMERAL.because("");
    public static final Verdict DONE = Outcome.DONE.because("");

    /** The text of an OK or CLOSED message: a standard prefix, then the reason. */
    public String message() {
        return outcome.prefix().isEmpty() || hasOwnPrefix() ? reason : outcome.prefix() + ": " + reason;
    }

    /** A plugin may refuse with these two NIP-01 prefixes, for which no {@link Outcome} means a refusal by rule. */
    private boolean hasOwnPrefix() {
        return outcome == Outcome.BLOCKED && (reason.startsWith("mute:") || reason.startsWith("duplicate:"));
    }
}
