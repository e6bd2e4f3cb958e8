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
 * Determines whether the rules that refused an event are unchanged, given only its id and a 56-bit fingerprint. A
 * fingerprint contains a few hash bits of the event's author and group, and a hash of the rules that affect those. So a
 * new member's events are fetched again, and nobody else's; an invite, a name or another key's ban causes no refetch.
 * Hashes are stable across restarts. Immutable.
 */
@Internal
public final class RuleFingerprints {
    // The fields of a fingerprint, from the lowest bit.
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
    private final int generalHash;
    private final int membersHash;
    private final int digest;
    private final Map<Integer, Integer> authorHashes = new HashMap<>();
    private final int[] groupHashes = new int[GROUP_MASK + 1];

    public RuleFingerprints(ControlState state) {
        permissions = state.permissions();
        version = state.offset();
        AccessRules access = permissions.rules();
        generalHash = hash(List.of(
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
        for (String key : permissions.keysWithLevel()) {
            Level level = permissions.level(key);
            authorHashes.merge(authorBits(key), hash(key + level.name()), Integer::sum);
            allMembers += level.isAtLeast(Level.READ) ? hash(key) : 0;
        }
        membersHash = allMembers;
        permissions.listAuthors().all().forEach(key -> authorHashes.merge(authorBits(key), hash(key), Integer::sum));
        permissions
                .groups()
                .all()
                .forEach(group -> groupHashes[groupBits(group.id())] += hash(group.id() + group.version()));
        permissions.groups().withheld().list().forEach((id, reason) -> groupHashes[groupBits(id)] += hash(id + reason));
        digest = hash(List.of(
                generalHash,
                authorHashes,
                Arrays.hashCode(groupHashes),
                permissions.audience().name(),
                permissions.entries(Register.BANNED_EVENTS).keySet(),
                permissions.entries(Register.ALLOWED_EVENTS).keySet()));
    }

    public boolean isFor(ControlState state) {
        return permissions.equals(state.permissions());
    }

    /** The control offset at which this was built. It differs for each set of rules that this process has seen. */
    public long version() {
        return version;
    }

    /** A hash that changes when a refusal may no longer apply, or a hidden event may have become visible. */
    public int digest() {
        return digest;
    }

    /** The fingerprint for an event that the rules may refuse. */
    public long fingerprint(Event event) {
        boolean byRecipient = event.kind() == Kinds.GIFT_WRAP
                || permissions.rules().inboxKinds().contains(event.kind());
        long subject = BY_RULES
                | (byRecipient ? BY_RECIPIENT : 0)
                | (long) event.tag("h").map(RuleFingerprints::groupBits).orElse(0) << GROUP_SHIFT
                | (long) authorBits(event.pubkey()) << AUTHOR_SHIFT;
        return subject | hashFor(subject) | fingerprint(event.id());
    }

    /**
     * The fingerprint for an event that no rule could admit, such as a deleted one. It changes only when the id enters
     * or leaves the banned or allowed events.
     */
    public long fingerprint(String id) {
        return (permissions.lists(Register.BANNED_EVENTS, id) ? BANNED : 0)
                | (permissions.lists(Register.ALLOWED_EVENTS, id) ? ALLOWED : 0);
    }

    public boolean isCurrent(long fingerprint, String id) {
        return isCurrent(fingerprint) && (fingerprint & (BANNED | ALLOWED)) == fingerprint(id);
    }

    /** Whether the fingerprint is current, ignoring the bits that depend on the id. */
    public boolean isCurrent(long fingerprint) {
        return (fingerprint & BY_RULES) == 0 || (fingerprint & HASH_MASK) == hashFor(fingerprint);
    }

    private int hashFor(long fingerprint) {
        return HASH_MASK
                & (generalHash
                        + authorHashes.getOrDefault((int) (fingerprint >> AUTHOR_SHIFT) & AUTHOR_MASK, 0)
                        + groupHashes[(int) (fingerprint >> GROUP_SHIFT) & GROUP_MASK]
                        + ((fingerprint & BY_RECIPIENT) == 0 ? 0 : membersHash));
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
