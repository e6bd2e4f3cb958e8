package dev.millrace.validator.judge;

import dev.millrace.schemas.access.Level;
import dev.millrace.schemas.access.MembershipRequest;
import dev.millrace.schemas.access.Permissions;
import dev.millrace.schemas.access.Register;
import dev.millrace.schemas.access.WriteAccess;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.Kinds;
import dev.millrace.schemas.event.Outcome;
import dev.millrace.schemas.event.Refused;
import dev.millrace.schemas.event.Verdict;
import dev.millrace.schemas.log.Clearance;
import dev.millrace.schemas.log.Origin;
import dev.millrace.schemas.log.Source;
import java.math.BigInteger;
import java.util.Optional;

/** The operator's rules for one verified event. Each check throws {@link Refused}. */
record AccessChecks(Permissions permissions, Event event, Source source, long now) {
    private static final long MAX_SKEW_SECONDS = 600;

    /** Whether an admin has allowed the event. Its sender and its age were checked when it was held. */
    boolean isApproved() {
        return source.clearance() == Clearance.APPROVED;
    }

    /** The time that the event's age is measured at. Waiting for approval does not make it late. */
    long arrivalSeconds() {
        return isApproved() ? Math.min(now, event.createdAt()) : now;
    }

    void checkSender() {
        if (isApproved()) {
            return;
        }
        if (source.origin() == Origin.CLIENT) {
            permissions.checkAddress(source.address());
        }
        ProtectedEvents.check(event, source);
    }

    void checkBans() {
        if (permissions.level(event.pubkey()) == Level.BANNED) {
            throw new Refused(Outcome.BLOCKED, "this key is banned; contact the relay's operator");
        }
        checkEventBan();
    }

    void checkEventBan() {
        if (permissions.lists(Register.BANNED_EVENTS, event.id())) {
            throw new Refused(Outcome.BLOCKED, "the relay's operator removed this event");
        }
    }

    void checkMembership() {
        new WriteAccess(permissions).check(event, source);
    }

    /** Returns {@code HELD} if the mode refuses the event but it may wait for approval. Any other refusal is thrown. */
    Optional<Verdict> checkMembershipOrHold() {
        try {
            if (!isApproved()) {
                checkMembership();
            }
            return Optional.empty();
        } catch (Refused refused) {
            if (refused.verdict().outcome() != Outcome.RESTRICTED
                    || !new WriteAccess(permissions).mayBeHeld(event, source)) {
                throw refused;
            }
            return Optional.of(Outcome.HELD.because(refused.verdict().reason()));
        }
    }

    /** Whether a ban or the relay's mode keeps the event out. */
    boolean isWriteDenied() {
        try {
            checkBans();
            checkMembership();
            return false;
        } catch (Refused refused) {
            return true;
        }
    }

    /** NIP-13. The nonce tag must commit to a high enough target, so an id that is low by luck does not pass. */
    void checkProofOfWork() {
        int required = permissions.rules().minPow();
        if (required == 0) {
            return;
        }
        int difficulty = 256 - new BigInteger(event.id(), 16).bitLength();
        if (difficulty < required) {
            throw new Refused(Outcome.POW, "difficulty " + difficulty + " is less than " + required);
        }
        boolean committed = event.tags().stream()
                .filter(tag -> tag.size() > 2 && tag.get(0).equals("nonce"))
                .findFirst()
                .filter(tag -> tag.get(2).matches("[0-9]{1,3}") && Integer.parseInt(tag.get(2)) >= required)
                .isPresent();
        if (!committed) {
            throw new Refused(Outcome.POW, "the nonce tag must commit to a target of at least " + required);
        }
    }

    /** NIP-43. The verdict {@code DONE} tells the submitting node that the request is valid, and must be applied. */
    Verdict joinOrLeave() {
        if (source.origin() != Origin.CLIENT) {
            throw new Refused(Outcome.RESTRICTED, "a request to join or leave must come from its author");
        }
        if (Math.abs(event.createdAt() - now) > MAX_SKEW_SECONDS) {
            throw Refused.invalid("created_at must be within ten minutes of now");
        }
        if (event.kind() == Kinds.LEAVE_REQUEST && !event.isProtected()) {
            throw Refused.invalid("a request to leave must have the tag \"-\"");
        }
        return MembershipRequest.of(event).decide(permissions, now);
    }
}
