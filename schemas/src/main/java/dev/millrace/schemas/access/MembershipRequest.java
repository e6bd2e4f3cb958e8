package dev.millrace.schemas.access;

import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.Kinds;
import dev.millrace.schemas.event.Outcome;
import dev.millrace.schemas.event.Refused;
import dev.millrace.schemas.event.Verdict;
import java.util.Set;

/**
 * All that counts of a request to join or to leave the relay (NIP-43). The validator decides it, and the node that is to
 * carry it out decides again, since another request may have come between.
 *
 * @param code the claim of a request to join, or empty
 */
@Internal
public record MembershipRequest(String key, boolean leaves, String code) {
    public static MembershipRequest of(Event request) {
        boolean leaves = request.kind() == Kinds.LEAVE_REQUEST;
        return new MembershipRequest(
                request.pubkey(), leaves, leaves ? "" : request.tag("claim").orElse(""));
    }

    /** {@link Verdict#DONE} if the list of members is to change, or else the answer. Throws {@link Refused}. */
    public Verdict decide(Permissions permissions, long nowSeconds) {
        return leaves ? leave(permissions) : join(permissions, nowSeconds);
    }

    /**
     * Chat clients ask to join every relay, and give up on a refusal. So a stranger who may write is welcomed, but only
     * an invite makes a member: anyone can make keys, and members are kept on the control topic.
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
            if (!new WriteAccess(permissions).takesStranger(key)) {
                throw code.isEmpty()
                        ? new Refused(
                                Outcome.RESTRICTED, "joining needs an invite code in a claim tag; ask an admin for one")
                        : noInvite;
            }
            boolean reads = permissions.audience().includes(new Reader(Set.of(key), level));
            return Outcome.EPHEMERAL.because("info: you may write here without an invite"
                    + (reads ? "" : ", but only " + permissions.audience().description() + " may read")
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
