package dev.millrace.schemas.access;

/** Who may write. The names are stored. */
public enum Mode {
    /** Anyone who is not banned. */
    OPEN,
    /** Members, and whoever the owner or an admin follows. */
    FOLLOWS,
    /** Members. */
    MANAGED,
    /** Members freely, and strangers up to a daily quota. */
    CURATING;

    public boolean isClosed() {
        return this == FOLLOWS || this == MANAGED;
    }
}
