package dev.millrace.ops.console;

/** Exception for an error that the operator can fix. Its message is the one line that they see. */
public final class Failure extends RuntimeException {
    public static final int FAILED = 1;
    public static final int WRONG_USAGE = 2;

    private final int status;

    public Failure(String message) {
        this(message, FAILED);
    }

    private Failure(String message, int status) {
        super(message);
        this.status = status;
    }

    public static Failure usage(String message) {
        return new Failure(message, WRONG_USAGE);
    }

    int status() {
        return status;
    }
}
