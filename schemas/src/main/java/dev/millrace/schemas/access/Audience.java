package dev.millrace.schemas.access;

import java.util.Locale;

/** Who may read, from the widest to the narrowest. The names are stored. */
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

    /** In words, for a refusal. */
    public String description() {
        return this == AUTHENTICATED ? "authenticated clients" : name().toLowerCase(Locale.ROOT);
    }
}
