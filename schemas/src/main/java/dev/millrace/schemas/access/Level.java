package dev.millrace.schemas.access;

/** A key's access level, from lowest to highest. */
public enum Level {
    BANNED,
    /** A stranger, who has only the access that the {@link Mode} gives to everyone. */
    NONE,
    READ,
    WRITE,
    ADMIN,
    OWNER;

    public boolean isAtLeast(Level other) {
        return compareTo(other) >= 0;
    }
}
