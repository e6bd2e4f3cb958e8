package dev.millrace.schemas.access;

import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.Hex;
import dev.millrace.schemas.event.Kinds;
import dev.millrace.schemas.event.Outcome;
import dev.millrace.schemas.event.Refused;
import dev.millrace.schemas.filter.Visibility;
import dev.millrace.schemas.groups.GroupKinds;
import dev.millrace.schemas.log.Clearance;
import dev.millrace.schemas.log.Origin;
import dev.millrace.schemas.log.Source;
import java.util.Set;
import java.util.function.BooleanSupplier;

/**
 * Decides whose events the relay's {@link Mode} accepts. Bans, the policy and the groups' rules are checked separately,
 * and nothing here overrides them.
 */
@Internal
public record WriteAccess(Permissions permissions) {
    /** NIP-17's seals and messages, which a client has failed to wrap. */
    private static final Set<Integer> SEALED_KINDS = Set.of(13, 14, 15);

    /** Throws {@link Refused} if the relay is closed to this event. */
    public void check(Event event, Source source) {
        AccessRules rules = permissions.rules();
        if (!rules.mode().isClosed() || isAuthorized(event, source) || isWrapForMember(event)) {
            return;
        }
        // A refused deletion still erases its targets, and the stage that completes this skips AUTH_REQUIRED.
        if (mayBeRelayed(event, source) && source.authenticated().isEmpty() && !Kinds.isDeletion(event.kind())) {
            throw new Refused(
                    Outcome.AUTH_REQUIRED,
                    "this relay takes a stranger's event only from a member; authenticate as one");
        }
        throw new Refused(
                Outcome.RESTRICTED,
                rules.mode() == Mode.FOLLOWS
                        ? "this relay takes events only from keys that its admins follow; ask one to follow you"
                        : "this relay takes events only from members who may write; ask an admin for an invite");
    }

    /**
     * Whether the event counts towards its author's daily quota. Writers' and trusted authors' events, followed lists,
     * inbox kinds addressed to a member, and events that a member relays do not.
     */
    public boolean isSubjectToQuota(Event event, Source source) {
        Mode mode = permissions.rules().mode();
        return mode.hasQuota()
                && !isAuthorized(event, source)
                && !(mode == Mode.TRUST && source.clearance() == Clearance.TRUSTED);
    }

    /** Whether the event's author is unknown: not admitted by an admin, relayed by a member, or trusted by rank. */
    public boolean isFromStranger(Event event, Source source) {
        return permissions.level(event.pubkey()) == Level.NONE
                && source.clearance() == Clearance.NONE
                && !isAuthorized(event, source);
    }

    /**
     * Whether the event may be held for approval, if its unknown author is the only obstacle. Only clients' events may:
     * a peer or an import would fill the queue at once. Admins may not read private events, and ephemeral events,
     * deletions and group actions would have no meaning later.
     */
    public boolean mayBeHeld(Event event, Source source) {
        int kind = event.kind();
        return permissions.rules().strangers().hold().enabled()
                && source.origin() == Origin.CLIENT
                && permissions.level(event.pubkey()) == Level.NONE
                && !isPrivate(event)
                && !Kinds.isEphemeral(kind)
                && !Kinds.isDeletion(kind)
                && !isGroupAction(event);
    }

    /** False once a held event could no longer be published, or is no longer readable by every admin. */
    public boolean mayRemainHeld(Event event, long nowSeconds) {
        return event.expiresAt() > nowSeconds
                && !isPrivate(event)
                && permissions.unmoderated(nowSeconds).shows(event)
                && permissions.gate(nowSeconds).stillAccepts(event);
    }

    /** Whether the relay accepts this kind. An admin's decision overrides the policy file. */
    public boolean acceptsKind(int kind) {
        Policy.Rule all = permissions.policy().all();
        String name = Integer.toString(kind);
        boolean byPolicy = all.allowKinds().map(kinds -> kinds.contains(kind)).orElse(true)
                && !all.denyKinds().contains(kind);
        return !permissions.lists(Register.DENIED_KINDS, name)
                && (byPolicy || permissions.lists(Register.ALLOWED_KINDS, name));
    }

    /** Whether a key may write with no quota, as an upload requires. {@code isTrusted} is called only in trust mode. */
    public boolean mayWriteWithoutQuota(String key, BooleanSupplier isTrusted) {
        Mode mode = permissions.rules().mode();
        Level level = permissions.level(key);
        return level != Level.BANNED
                && isAllowedByPolicy(key)
                && (level.isAtLeast(Level.WRITE)
                        || mode == Mode.OPEN
                        || (mode == Mode.TRUST && isTrusted.getAsBoolean()));
    }

    /** Whether a key with no level may publish its own events. */
    boolean acceptsStranger(String key) {
        AccessRules rules = permissions.rules();
        return (rules.mode() == Mode.OPEN || (rules.mode().hasQuota() && rules.dailyQuota() > 0))
                && isAllowedByPolicy(key);
    }

    private boolean isAllowedByPolicy(String key) {
        Policy.Rule all = permissions.policy().all();
        return all.allowKeys().map(keys -> keys.contains(key)).orElse(true)
                && !all.denyKeys().contains(key);
    }

    private boolean isPrivate(Event event) {
        return Kinds.PRIVATE.contains(event.kind())
                || SEALED_KINDS.contains(event.kind())
                || !new Visibility(permissions.groups().restrictions(Set.of())).shows(event);
    }

    private boolean isAuthorized(Event event, Source source) {
        return permissions.level(event.pubkey()).isAtLeast(Level.WRITE)
                || permissions.listAuthors().isFollowedList(event)
                || (permissions.rules().inboxKinds().contains(event.kind())
                        && !isGroupAction(event)
                        && tagsMember(event))
                || (mayBeRelayed(event, source)
                        && permissions.level(source.authenticated()).isAtLeast(Level.WRITE));
    }

    private boolean mayBeRelayed(Event event, Source source) {
        return permissions.rules().membersMayRelay() && source.origin() == Origin.CLIENT && !isGroupAction(event);
    }

    /** Such an event is applied as well as stored: it could make a stranger a group's member or admin. */
    private boolean isGroupAction(Event event) {
        return GroupKinds.ACTS.contains(event.kind())
                && permissions.groups().rules().enabled();
    }

    /** A gift wrap is signed by a one-time key, so only its recipient can be checked. */
    private boolean isWrapForMember(Event event) {
        return (event.kind() == Kinds.GIFT_WRAP || event.kind() == Kinds.EPHEMERAL_GIFT_WRAP) && tagsMember(event);
    }

    private boolean tagsMember(Event event) {
        return event.tagValues("p").stream()
                .anyMatch(key -> Hex.isKey(key) && permissions.level(key).isAtLeast(Level.READ));
    }
}
