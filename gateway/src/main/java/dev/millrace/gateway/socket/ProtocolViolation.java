package dev.millrace.gateway.socket;

/** A client has broken the protocol or a limit, and its connection must close with this code. */
final class ProtocolViolation extends Exception {
    final int code;
    final String reason;

    ProtocolViolation(int code, String reason) {
        super(reason, null, false, false);
        this.code = code;
        this.reason = reason;
    }

    static ProtocolViolation tooLong(int maxBytes) {
        return new ProtocolViolation(WebSocket.TOO_BIG, "invalid: a message may have at most " + maxBytes + " bytes");
    }
}
