package dev.millrace.schemas.event;

import dev.millrace.schemas.api.Internal;
import java.util.Locale;

/** The result code of a request, with its NIP-01 prefix. The constants' names are persisted on the verdicts topic. */
public enum Outcome {
    STORED(true, ""),
    /** Passed to live subscribers and not kept. */
    EPHEMERAL(true, ""),
    /** Carried out, with no event stored: an erasure, a probe, an AUTH, or a request to join or leave. */
    DONE(true, ""),
    /** Dropped by the plugin, which wants the sender to think it stored. */
    SHADOWED(true, ""),
    DUPLICATE(true, "duplicate"),
    /** Its address has had a newer version. Also any other refusal whose prefix is {@code duplicate}. */
    REPLACED(false, "duplicate"),
    DELETED(false, "blocked"),
    EXPIRED(false, "invalid"),
    INVALID(false, "invalid"),
    AUTH_REQUIRED(false, "auth-required"),
    RESTRICTED(false, "restricted"),
    /** Refused only because its author is unknown, and held for an admin's approval. */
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

    /** Its name in summaries for the operator, such as {@code rate-limited}. */
    @Internal
    public String word() {
        return name().toLowerCase(Locale.ROOT).replace('_', '-');
    }

    String prefix() {
        return prefix;
    }
}
