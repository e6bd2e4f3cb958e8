package dev.millrace.schemas.access;

/** What a key may do, from least to most. */
public enum Level {
    BANNED,
    /** A stranger, who gets what the mode gives to everyone. */
    NONE,
    READ,
    WRITE,
    ADMIN,
    OWNER;

    public boolean isAtLeast(Level other) {
        return compareTo(other) >= 0;
    }
}
