package dev.millrace.ops.workflows;

/** The outcome of one attempt at an action. */
record ActionResult(Status status, String detail) {
    enum Status {
        DONE,
        /** It may work later. */
        RETRYING,
        /** It was not done, and is not tried again. */
        PASSED_OVER
    }
}
