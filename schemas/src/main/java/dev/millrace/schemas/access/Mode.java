package dev.millrace.schemas.access;

import dev.millrace.schemas.api.Internal;

/** Write access mode: who may write. The constants' names are persisted. */
public enum Mode {
    /** Anyone who is not banned. */
    OPEN,
    /** Members, and whoever the owner or an admin follows. */
    FOLLOWS,
    /** Members. */
    MANAGED,
    /** Members freely, and strangers up to a daily quota. */
    CURATING,
    /** As {@link #CURATING}, but keys that rank high enough in the follow graph write freely too. */
    TRUST;

    /** Whether strangers write up to a daily quota. */
    @Internal
    public boolean hasQuota() {
        return this == CURATING || this == TRUST;
    }

    public boolean isClosed() {
        return this == FOLLOWS || this == MANAGED;
    }
}
