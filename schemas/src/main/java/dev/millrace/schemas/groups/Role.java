package dev.millrace.schemas.groups;

import java.util.List;
import java.util.Locale;

/** A member's role in a group, from lowest to highest. */
public enum Role {
    MEMBER("Reads and writes"),
    MODERATOR("Deletes and pins messages, and removes plain members"),
    ADMIN("Does everything");

    private final String description;

    Role(String description) {
        this.description = description;
    }

    /** The highest role among the labels. Clients may make up other labels, which are ignored. */
    static Role highestOf(List<String> labels) {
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
