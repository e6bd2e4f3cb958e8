package dev.millrace.schemas.event;

import dev.millrace.schemas.api.Internal;
import java.util.Locale;

/** What became of a request. The names are stored on the verdicts topic. */
public enum Outcome {
    STORED(true, ""),
    /** Passed to live subscribers and not kept. */
    EPHEMERAL(true, ""),
    /** A request other than an event was carried out. */
    DONE(true, ""),
    /** Dropped by the plugin, which wants the sender to think it stored. */
    SHADOWED(true, ""),
    DUPLICATE(true, "duplicate"),
    /** Its address has had a newer version. */
    REPLACED(false, "duplicate"),
    DELETED(false, "blocked"),
    EXPIRED(false, "invalid"),
    INVALID(false, "invalid"),
    AUTH_REQUIRED(false, "auth-required"),
    RESTRICTED(false, "restricted"),
    /** Refused only because its author is unknown, and kept aside until an admin decides. */
    HELD(false, "restricted"),
    BLOCKED(false, "blocked"),
    RATE_LIMITED(false, "rate-limited"),
    POW(false, "pow"),
    /** A reconciliation is over, and may be opened again. */
    CLOSED(false, "closed"),
    UNSUPPORTED(false, "unsupported"),
    /** The relay's fault. The request may or may not have taken effect, and is safe to repeat. */
    ERROR(false, "error");

    private final boolean ok;
    private final String prefix;

    Outcome(boolean ok, String prefix) {
        this.ok = ok;
        this.prefix = prefix;
    }

    /** The boolean of an OK message. */
    public boolean ok() {
        return ok;
    }

    public Verdict because(String reason) {
        return new Verdict(this, reason);
    }

    /** As a summary for the operator names it, such as {@code rate-limited}. */
    @Internal
    public String word() {
        return name().toLowerCase(Locale.ROOT).replace('_', '-');
    }

    String prefix() {
        return prefix;
    }
}
