package dev.millrace.schemas.access;

import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.Kinds;
import dev.millrace.schemas.event.Outcome;
import dev.millrace.schemas.event.Refused;
import dev.millrace.schemas.event.Verdict;
import java.util.Set;

/**
 * A request to join or leave the relay (NIP-43). The validator decides it, and the node that applies it decides again,
 * since another request may have been applied in between.
 *
 * @param code the invite code in a join request's {@code claim} tag, or empty
 */
@Internal
public record MembershipRequest(String key, boolean isLeave, String code) {
    public static MembershipRequest of(Event request) {
        boolean isLeave = request.kind() == Kinds.LEAVE_REQUEST;
        return new MembershipRequest(
                request.pubkey(), isLeave, isLeave ? "" : request.tag("claim").orElse(""));
    }

    /**
     * Returns {@link Verdict#DONE} if the member list is to change, or else the sender's answer. Throws
     * {@link Refused}.
     */
    public Verdict decide(Permissions permissions, long nowSeconds) {
        return isLeave ? leave(permissions) : join(permissions, nowSeconds);
    }

    /**
     * Chat clients ask to join every relay, and give up on a refusal. So a stranger who may write gets an OK, but only
     * an invite makes a member: anyone can generate keys, and members are stored on the control topic.
     */
    private Verdict join(Permissions permissions, long nowSeconds) {
        Level level = permissions.level(key);
        if (level.isAtLeast(Level.WRITE)) {
            return Outcome.DUPLICATE.because("you are already a member of this relay");
        }
        try {
            permissions.checkInvite(code, nowSeconds);
            return Verdict.DONE;
        } catch (Refused noInvite) {
            if (!new WriteAccess(permissions).acceptsStranger(key)) {
                throw code.isEmpty()
                        ? new Refused(
                                Outcome.RESTRICTED, "joining needs an invite code in a claim tag; ask an admin for one")
                        : noInvite;
            }
            boolean canRead = permissions.audience().includes(new Reader(Set.of(key), level));
            return Outcome.EPHEMERAL.because("info: you may write here without an invite"
                    + (canRead ? "" : ", but only " + permissions.audience().description() + " may read")
                    + (code.isEmpty() ? "" : "; " + noInvite.verdict().reason()));
        }
    }

    private Verdict leave(Permissions permissions) {
        if (permissions.lists(Register.WRITERS, key) || permissions.lists(Register.READERS, key)) {
            return Verdict.DONE;
        }
        return Outcome.DUPLICATE.because(
                permissions.level(key).isAtLeast(Level.WRITE)
                        ? "you have no membership to end; you keep access as an admin, or while one follows you"
                        : "you are not on this relay's list of members");
    }
}
