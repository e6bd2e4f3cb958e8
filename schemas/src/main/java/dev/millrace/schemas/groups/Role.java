package dev.millrace.schemas.groups;

import java.util.List;
import java.util.Locale;

/** A member's place in a group, from least to most. */
public enum Role {
    MEMBER("Reads and writes"),
    MODERATOR("Deletes and pins messages, and removes plain members"),
    ADMIN("Does everything");

    private final String description;

    Role(String description) {
        this.description = description;
    }

    /** The highest that is named. Clients may make up other names, which mean nothing here. */
    static Role among(List<String> labels) {
        return labels.contains(ADMIN.label()) ? ADMIN : labels.contains(MODERATOR.label()) ? MODERATOR : MEMBER;
    }

    public String label() {
        return name().toLowerCase(Locale.ROOT);
    }

    String description() {
        return description;
    }

    boolean isAtLeast(Role other) {
        return compareTo(other) >= 0;
    }
}
