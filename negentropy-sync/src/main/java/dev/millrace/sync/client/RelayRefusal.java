package dev.millrace.sync.client;

import java.io.IOException;

/** The relay answered with CLOSED or NEG-ERR. The connection is still good. */
public final class RelayRefusal extends IOException {
    private final transient Reason reason;

    RelayRefusal(Reason reason) {
        super(reason.text().isEmpty() ? "the relay refused, and gave no reason" : reason.text());
        this.reason = reason;
    }

    public Reason reason() {
        return reason;
    }
}
