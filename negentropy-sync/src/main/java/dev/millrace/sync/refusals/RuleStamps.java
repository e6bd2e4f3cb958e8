package dev.millrace.sync.refusals;

import dev.millrace.schemas.access.AccessRules;
import dev.millrace.schemas.access.Level;
import dev.millrace.schemas.access.Permissions;
import dev.millrace.schemas.access.Register;
import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.Kinds;
import dev.millrace.schemas.node.ControlState;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/**
 * Tells whether the rules that refused an event still stand, from its id and a stamp of 56 bits. A stamp holds a few bits
 * of the event's author and group, and a hash of the rules that bear on those. So a new member's events are fetched again,
 * and nobody else's; and an invite, a name or a ban changes nothing. Hashes are the same in every run. Immutable.
 */
@Internal
public final class RuleStamps {
    // The fields of a stamp, from the lowest.
    private static final int HASH_MASK = (1 << 22) - 1;
    private static final int AUTHOR_SHIFT = 22;
    private static final int AUTHOR_MASK = (1 << 20) - 1;
    private static final int GROUP_SHIFT = 42;
    private static final int GROUP_MASK = (1 << 10) - 1;
    private static final long BANNED = 1L << 52;
    private static final long ALLOWED = 1L << 53;
    private static final long BY_RULES = 1L << 54;
    private static final long BY_RECIPIENT = 1L << 55;

    private final Permissions permissions;
    private final long version;
    private final int general;
    private final int members;
    private final int digest;
    private final Map<Integer, Integer> authors = new HashMap<>();
    private final int[] groups = new int[GROUP_MASK + 1];

    public RuleStamps(ControlState state) {
        permissions = state.permissions();
        version = state.offset();
        AccessRules access = permissions.rules();
        general = hash(List.of(
                state.rules().maxEventBytes(),
                state.rules().maxTags(),
                access.mode().name(),
                access.minPow(),
                access.plugin(),
                access.inboxKinds(),
                permissions.groups().rules().enabled(),
                permissions.entries(Register.POLICY),
                permissions.entries(Register.ALLOWED_KINDS).keySet(),
                permissions.entries(Register.DENIED_KINDS).keySet()));
        int allMembers = 0;
        for (String key : permissions.keysWithStanding()) {
            Level level = permissions.level(key);
            authors.merge(authorBits(key), hash(key + level.name()), Integer::sum);
            allMembers += level.isAtLeast(Level.READ) ? hash(key) : 0;
        }
        members = allMembers;
        permissions.listAuthors().all().forEach(key -> authors.merge(authorBits(key), hash(key), Integer::sum));
        permissions
                .groups()
                .all()
                .forEach(group -> groups[groupBits(group.id())] += hash(group.id() + group.version()));
        permissions.groups().withheld().list().forEach((id, why) -> groups[groupBits(id)] += hash(id + why));
        digest = hash(List.of(
                general,
                authors,
                Arrays.hashCode(groups),
                permissions.audience().name(),
                permissions.entries(Register.BANNED_EVENTS).keySet(),
                permissions.entries(Register.ALLOWED_EVENTS).keySet()));
    }

    public boolean isOf(ControlState state) {
        return permissions.equals(state.permissions());
    }

    /** It differs for each set of rules that this run has had. */
    public long version() {
        return version;
    }

    /** It changes when a refusal may no longer stand, or a hidden event may have come into view. */
    public int digest() {
        return digest;
    }

    /** For an event that the rules may refuse. */
    public long stamp(Event event) {
        boolean byRecipient = event.kind() == Kinds.GIFT_WRAP
                || permissions.rules().inboxKinds().contains(event.kind());
        long subject = BY_RULES
                | (byRecipient ? BY_RECIPIENT : 0)
                | (long) event.tag("h").map(RuleStamps::groupBits).orElse(0) << GROUP_SHIFT
                | (long) authorBits(event.pubkey()) << AUTHOR_SHIFT;
        return subject | hashFor(subject) | stamp(event.id());
    }

    /** For an event that no rule could let in, such as a deleted one. Only an admin's word on its id changes that. */
    public long stamp(String id) {
        return (permissions.lists(Register.BANNED_EVENTS, id) ? BANNED : 0)
                | (permissions.lists(Register.ALLOWED_EVENTS, id) ? ALLOWED : 0);
    }

    public boolean stands(long stamp, String id) {
        return stands(stamp) && (stamp & (BANNED | ALLOWED)) == stamp(id);
    }

    /** As far as can be told without the id. */
    public boolean stands(long stamp) {
        return (stamp & BY_RULES) == 0 || (stamp & HASH_MASK) == hashFor(stamp);
    }

    private int hashFor(long stamp) {
        return HASH_MASK
                & (general
                        + authors.getOrDefault((int) (stamp >> AUTHOR_SHIFT) & AUTHOR_MASK, 0)
                        + groups[(int) (stamp >> GROUP_SHIFT) & GROUP_MASK]
                        + ((stamp & BY_RECIPIENT) == 0 ? 0 : members));
    }

    private static int authorBits(String key) {
        return hash(key) & AUTHOR_MASK;
    }

    /** Zero stands for no group. */
    private static int groupBits(String id) {
        return 1 + Math.floorMod(hash(id), GROUP_MASK);
    }

    private static int hash(Object value) {
        return (int) ((value.hashCode() * 0x9e3779b97f4a7c15L) >>> 32);
    }
}
