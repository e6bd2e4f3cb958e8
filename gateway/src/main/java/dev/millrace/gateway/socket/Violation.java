package dev.millrace.gateway.socket;

/** A client has broken the protocol or a limit, and its connection must close with this code. */
final class Violation extends Exception {
    final int code;
    final String reason;

    Violation(int code, String reason) {
        super(reason, null, false, false);
        this.code = code;
        this.reason = reason;
    }

    static Violation tooLong(int maxBytes) {
        return new Violation(WebSocket.TOO_BIG, "invalid: a message may have at most " + maxBytes + " bytes");
    }
}
