package dev.millrace.schemas.log;

/** How an event reached the relay. The constants' names are persisted. */
public enum Origin {
    CLIENT,
    PEER,
    /** An authenticated peer that the operator trusts with private and protected events. */
    TRUSTED_PEER,
    IMPORT,
    /** The relay itself. */
    RELAY;

    public boolean isPeer() {
        return this == PEER || this == TRUSTED_PEER;
    }
}
