package dev.millrace.ops.workflows;

/** How one try at an action came out. */
record Result(Status status, String detail) {
    enum Status {
        DONE,
        /** It may work later. */
        RETRYING,
        /** It was not done, and is not tried again. */
        PASSED_OVER
    }
}
