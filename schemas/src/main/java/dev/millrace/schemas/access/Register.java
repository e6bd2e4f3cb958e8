package dev.millrace.schemas.access;

import dev.millrace.schemas.log.ControlChange;
import java.util.Locale;

/**
 * The moderation lists, such as admins, members and bans. Each is a section of the control topic that maps names to
 * values. Unless a constant's comment says otherwise, the value is a reason.
 */
public enum Register {
    ADMINS,
    WRITERS,
    READERS,
    BANNED_KEYS,
    BANNED_EVENTS,
    /** Reported events that an admin has allowed, and erased events that may be published again. */
    ALLOWED_EVENTS,
    ALLOWED_KINDS,
    DENIED_KINDS,
    /** Each as {@link Network} writes it. */
    BLOCKED_ADDRESSES,
    /** By the owner's or an admin's key: the keys that their follow list names, with commas between them. */
    FOLLOWS,
    /** By the hash of the code: when it expires, in seconds. */
    INVITES,
    /** By id: label, description, colour and order, as a JSON object. */
    ROLES,
    /** Each name is a key, a colon and a role's id. */
    ROLE_HOLDERS,
    /** The name, description and icon, where an admin has changed them. */
    DETAILS,
    /** By NIP-05 name: its key. */
    NAMES,
    /** One entry, {@link Policy#NAME}. */
    POLICY,
    /** By key: the management methods that it may call without being an admin, with commas between them. */
    GRANTED_METHODS,
    /** By the key whose lists of relays are followed: what to exchange with those relays, as a JSON object. */
    PEER_LISTS,
    /** The keys whose mute lists are followed as bans. */
    BAN_LISTS,
    /** By a key in {@link #BAN_LISTS}: what was taken from its list, as {@link BanList} writes it. */
    LISTED_BANS,
    /** The keys that an admin has unbanned, which no followed list bans. */
    UNBANNED_KEYS,
    /**
     * Writers with an expiry, under the names that {@link TimedMembership} gives. {@link Permissions} counts them among
     * {@link #WRITERS}.
     */
    TIMED_WRITERS;

    private final String section = name().toLowerCase(Locale.ROOT).replace('_', '-');

    public String section() {
        return section;
    }

    public ControlChange put(String name, String value) {
        return ControlChange.put(section, name, value);
    }

    public ControlChange remove(String name) {
        return ControlChange.remove(section, name);
    }
}
