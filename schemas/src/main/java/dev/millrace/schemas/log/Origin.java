package dev.millrace.schemas.log;

/** The door that an event came through. The names are stored. */
public enum Origin {
    CLIENT,
    PEER,
    /** A peer that the operator trusts with private and protected events, and that has proved its key. */
    TRUSTED_PEER,
    IMPORT,
    /** The relay itself. */
    RELAY;

    public boolean isPeer() {
        return this == PEER || this == TRUSTED_PEER;
    }
}
