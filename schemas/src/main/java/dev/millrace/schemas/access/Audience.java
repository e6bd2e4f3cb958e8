package dev.millrace.schemas.access;

import java.util.Locale;

/** Read access level: who may read, from the widest group to the narrowest. The constants' names are persisted. */
public enum Audience {
    ANYONE,
    AUTHENTICATED,
    MEMBERS,
    ADMINS;

    boolean includes(Reader reader) {
        return switch (this) {
            case ANYONE -> true;
            case AUTHENTICATED -> !reader.keys().isEmpty();
            case MEMBERS -> reader.level().isAtLeast(Level.READ);
            case ADMINS -> reader.level().isAtLeast(Level.ADMIN);
        };
    }

    /** Its name as a refusal message gives it. */
    public String description() {
        return this == AUTHENTICATED ? "authenticated clients" : name().toLowerCase(Locale.ROOT);
    }
}
