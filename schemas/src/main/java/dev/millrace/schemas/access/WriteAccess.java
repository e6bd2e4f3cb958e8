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

/** Whose events the relay's mode lets in. Bans, the policy and the groups are asked besides, and none is overruled here. */
@Internal
public record WriteAccess(Permissions permissions) {
    /** NIP-17's seals and messages, which a client has failed to wrap. */
    private static final Set<Integer> SEALED_KINDS = Set.of(13, 14, 15);

    /** Throws {@link Refused} if the relay is closed to this event. */
    public void check(Event event, Source source) {
        AccessRules rules = permissions.rules();
        if (!rules.mode().isClosed() || hasStanding(event, source) || isWrapForMember(event)) {
            return;
        }
        // A refused deletion still erases, and what finishes that goes by the outcome.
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

    /** Whether the event counts towards its author's daily quota. What a closed relay would take for a member does not. */
    public boolean isUnderQuota(Event event, Source source) {
        Mode mode = permissions.rules().mode();
        return mode.hasQuota()
                && !hasStanding(event, source)
                && !(mode == Mode.TRUST && source.clearance() == Clearance.TRUSTED);
    }

    /** Whether nobody has vouched for the event's author: no admin, no member who sends it, and not the follow graph. */
    public boolean isFromStranger(Event event, Source source) {
        return permissions.level(event.pubkey()) == Level.NONE
                && source.clearance() == Clearance.NONE
                && !hasStanding(event, source);
    }

    /**
     * Whether the event may wait for approval if its author's standing is all that it lacks. A peer or an import would fill the
     * queue at once. An admin may not read a private event, and the others would have no meaning later.
     */
    public boolean mayBeHeld(Event event, Source source) {
        int kind = event.kind();
        return permissions.rules().strangers().hold().enabled()
                && source.origin() == Origin.CLIENT
                && permissions.level(event.pubkey()) == Level.NONE
                && !isPrivate(event)
                && !Kinds.isEphemeral(kind)
                && !Kinds.isDeletion(kind)
                && !isGroupAct(event);
    }

    /** False once a held event could no longer be published, or is no longer for every admin to read. */
    public boolean mayGoOnWaiting(Event event, long nowSeconds) {
        return event.expiresAt() > nowSeconds
                && !isPrivate(event)
                && permissions.unmoderated(nowSeconds).shows(event)
                && permissions.gate(nowSeconds).stillTakes(event);
    }

    /** An admin's word on a kind goes before the policy file's. */
    public boolean takesKind(int kind) {
        Policy.Rule all = permissions.policy().all();
        String name = Integer.toString(kind);
        boolean byPolicy = all.allowKinds().map(kinds -> kinds.contains(kind)).orElse(true)
                && !all.denyKinds().contains(kind);
        return !permissions.lists(Register.DENIED_KINDS, name)
                && (byPolicy || permissions.lists(Register.ALLOWED_KINDS, name));
    }

    /** Whether a key may write with no quota, which an upload needs. {@code isTrusted} is asked only in trust mode. */
    public boolean writesFreely(String key, BooleanSupplier isTrusted) {
        Mode mode = permissions.rules().mode();
        Level level = permissions.level(key);
        return level != Level.BANNED
                && isAllowedByPolicy(key)
                && (level.isAtLeast(Level.WRITE)
                        || mode == Mode.OPEN
                        || (mode == Mode.TRUST && isTrusted.getAsBoolean()));
    }

    /** Whether a key with no level may publish its own events. */
    boolean takesStranger(String key) {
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

    private boolean hasStanding(Event event, Source source) {
        return permissions.level(event.pubkey()).isAtLeast(Level.WRITE)
                || permissions.listAuthors().isFollowedList(event)
                || (permissions.rules().inboxKinds().contains(event.kind()) && !isGroupAct(event) && namesMember(event))
                || (mayBeRelayed(event, source)
                        && permissions.level(source.authenticated()).isAtLeast(Level.WRITE));
    }

    private boolean mayBeRelayed(Event event, Source source) {
        return permissions.rules().membersMayRelay() && source.origin() == Origin.CLIENT && !isGroupAct(event);
    }

    /** Such an event is carried out, not only stored: it would make a stranger a group's member or its admin. */
    private boolean isGroupAct(Event event) {
        return GroupKinds.ACTS.contains(event.kind())
                && permissions.groups().rules().enabled();
    }

    /** A wrap's own key is used once, so only its recipient can be known. */
    private boolean isWrapForMember(Event event) {
        return (event.kind() == Kinds.GIFT_WRAP || event.kind() == Kinds.EPHEMERAL_GIFT_WRAP) && namesMember(event);
    }

    private boolean namesMember(Event event) {
        return event.tagValues("p").stream()
                .anyMatch(key -> Hex.isKey(key) && permissions.level(key).isAtLeast(Level.READ));
    }
}
