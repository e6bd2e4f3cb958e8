package dev.millrace.validator.judge;

import dev.millrace.schemas.access.Permissions;
import dev.millrace.schemas.access.Register;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.EventIds;
import dev.millrace.schemas.event.EventJson;
import dev.millrace.schemas.event.Kinds;
import dev.millrace.schemas.event.Outcome;
import dev.millrace.schemas.event.Refused;
import dev.millrace.schemas.event.Verdict;
import dev.millrace.schemas.log.Entry;
import dev.millrace.schemas.log.LogKey;
import dev.millrace.schemas.log.Origin;
import dev.millrace.schemas.log.Request;
import dev.millrace.schemas.log.Source;
import dev.millrace.schemas.node.ControlState;
import dev.millrace.schemas.node.Rules;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** Decides one request. A refusal may be returned, or thrown as {@link Refused}. */
public final class Judge {
    public static final Verdict DUPLICATE = Outcome.DUPLICATE.because("the relay has this event already");

    private static final Verdict EXPIRED = Outcome.EXPIRED.because("the event has expired");

    private final Memory memory;
    private final Rules rules;
    private final long now;
    private final Deletions deletions;
    private final Permissions permissions;
    private final Screening screening;

    public Judge(Memory memory, ControlState control, long nowSeconds, Screening screening) {
        this.permissions = control.permissions();
        this.screening = screening;
        this.memory = memory;
        this.rules = control.rules();
        this.now = nowSeconds;
        this.deletions = new Deletions(memory);
    }

    /** {@code proven} is the request's event, if its id and signature have been found right already. */
    public Verdict publish(Request.Publish request, Optional<Event> proven) {
        rules.checkSize(request.json().length);
        Event event = proven.orElseGet(() -> EventJson.parse(request.json()));
        checkForm(event, request);
        LogKey key = LogKey.of(event);
        Fact known = memory.get(key).orElse(null);

        if (proven.isEmpty()) {
            EventIds.verifyId(event);
            if (!isHeldAsItIs(event, memory)) {
                EventIds.verifySignature(event);
            }
        }
        if (known instanceof Fact.Held held && held.id().equals(event.id())) {
            deletions.checkNotVanished(event);
            return ofCopy(event, request.source(), permissions, now);
        }

        Admission admission = new Admission(permissions, event, request.source(), now);
        admission.checkSender();
        Entry.Accepted accepted = accepted(event, request.source());

        if (event.kind() == Kinds.JOIN_REQUEST || event.kind() == Kinds.LEAVE_REQUEST) {
            admission.checkBans();
            return admission.joinOrLeave();
        }
        if (Kinds.isDeletion(event.kind())) {
            return publishDeletion(admission, accepted, key);
        }
        if (event.expiresAt() <= now) {
            return EXPIRED;
        }
        Optional<Verdict> forApproval = admit(admission, accepted, false);
        boolean ephemeral = Kinds.isEphemeral(event.kind());
        if (!ephemeral) {
            checkPlace(event, key, known);
        }
        if (Kinds.isCredential(event.kind())) {
            return Verdict.EPHEMERAL;
        }
        screen(admission, accepted, false);
        if (forApproval.isPresent()) {
            return forApproval.get();
        }
        if (ephemeral) {
            memory.broadcast(key, accepted);
            return Verdict.EPHEMERAL;
        }
        memory.write(key, accepted, known != null);
        return Verdict.STORED;
    }

    /** Whether this id is stored with this signature, which then needs no more proof. */
    public static boolean isHeldAsItIs(Event event, Memory memory) {
        return memory.get(LogKey.of(event)).orElse(null) instanceof Fact.Held held
                && held.id().equals(event.id())
                && held.sig().equals(event.sig());
    }

    /** The verdict on a genuine event that is held already. It needs no memory, so any node can give it. */
    public static Verdict ofCopy(Event event, Source source, Permissions permissions, long nowSeconds) {
        Admission admission = new Admission(permissions, event, source, nowSeconds);
        admission.checkSender();
        if (Kinds.isDeletion(event.kind())) {
            admission.checkEventBan();
        } else {
            admission.checkBans();
        }
        return event.expiresAt() <= nowSeconds ? EXPIRED : DUPLICATE;
    }

    public Verdict erase(Request.Erase request) {
        deletions.erase(request.author(), request.id(), request.cause());
        return Verdict.DONE;
    }

    /**
     * Anyone may erase what is theirs. Only a request that the rules admit leaves marks for what has not come, and it
     * does so even if it has expired or was erased itself. Otherwise the result would depend on when it came.
     */
    private Verdict publishDeletion(Admission admission, Entry.Accepted accepted, LogKey key) {
        Event request = admission.event();
        boolean shutOut = admission.isShutOut();
        EarlierErasures earlier =
                shutOut ? EarlierErasures.namedBy(request, memory, rules) : EarlierErasures.none(request);
        deletions.eraseHeld(request, rules);
        try {
            admit(admission, accepted, deletions.isOnlyErasure(request, rules, earlier));
            screen(admission, accepted, deletions.erasedSomething() || earlier.count() > 0);
        } catch (Refused refused) {
            return refusedDeletion(refused.verdict(), shutOut && !deletions.hasNoText(request, rules));
        }
        earlier.markUsed(memory);
        deletions.markUnheld(request);
        if (request.expiresAt() <= now) {
            return EXPIRED;
        }
        Fact known = memory.get(key).orElse(null);
        checkPlace(request, key, known);
        memory.write(key, accepted, known != null);
        return Verdict.STORED;
    }

    private Verdict refusedDeletion(Verdict verdict, boolean forItsText) {
        if (!deletions.erasedSomething() || verdict.outcome().ok()) {
            return verdict;
        }
        String advice = forItsText ? "to tell other relays, send one with no reason, hints or other tags; " : "";
        return verdict.outcome()
                .because(verdict.reason() + " (" + advice + "the events that it names are deleted all the same)");
    }

    /**
     * Returns the verdict to give, once all else has passed, to an event that must wait for approval.
     *
     * @param onlyErases spares a deletion the check of its author's standing, so that peers can learn of it
     */
    private Optional<Verdict> admit(Admission admission, Entry.Accepted accepted, boolean onlyErases) {
        Origin origin = admission.source().origin();
        Optional<Verdict> forApproval = Optional.empty();
        if (origin != Origin.RELAY) {
            if (!onlyErases) {
                admission.checkBans();
                forApproval = admission.checkMembershipOrHold();
            }
            new PolicyCheck(permissions, admission.event(), accepted.json().length, admission.arrival()).run();
            admission.checkWork();
        }
        permissions.gate(admission.arrival()).check(admission.event(), origin);
        return forApproval;
    }

    private void screen(Admission admission, Entry.Accepted accepted, boolean erases) {
        if (admission.source().origin() != Origin.RELAY && !admission.isApproved()) {
            screening.check(admission.event(), accepted.json(), admission.source(), erases);
        }
    }

    private boolean isPardoned(Event event, @Nullable Fact known) {
        return Deletions.isModerated(event.id(), known) && permissions.lists(Register.ALLOWED_EVENTS, event.id());
    }

    private void checkPlace(Event event, LogKey key, @Nullable Fact recorded) {
        Fact known = isPardoned(event, recorded) ? null : recorded;
        deletions.checkNotDeleted(event, key, known);
        if (key.type() == LogKey.Type.ADDRESS && known != null && !supersedes(event, known)) {
            throw new Refused(Outcome.REPLACED, "the relay has had a newer version of this event");
        }
    }

    private void checkForm(Event event, Request.Publish request) {
        if (!event.id().equals(request.id()) || !event.pubkey().equals(request.author())) {
            throw Refused.invalid("id or pubkey is not the one that the event was submitted under");
        }
        if (event.tags().size() > rules.maxTags()) {
            throw Refused.invalid("tags has " + event.tags().size() + " entries, and the limit is " + rules.maxTags());
        }
        if (event.createdAt() > now + rules.maxFutureSeconds()) {
            throw Refused.invalid("created_at is more than " + rules.maxFutureSeconds() + " seconds in the future");
        }
    }

    private Entry.Accepted accepted(Event event, Source source) {
        byte[] json = EventJson.write(event);
        rules.checkSize(json.length); // Escaping raw control characters makes an event longer.
        String peer = source.origin().isPeer() ? source.address() : "";
        return new Entry.Accepted(event.id(), event.kind(), event.createdAt(), json, source.origin(), peer);
    }

    /** An address remembers its newest version even when that is gone. */
    private static boolean supersedes(Event event, Fact known) {
        return known instanceof Fact.Held held
                ? isNewer(event, held.createdAt(), held.id())
                : known instanceof Fact.Gone gone
                        && isNewer(
                                event, gone.erased().createdAt(), gone.erased().id());
    }

    private static boolean isNewer(Event event, long createdAt, String id) {
        return event.createdAt() == createdAt ? event.id().compareTo(id) < 0 : event.createdAt() > createdAt;
    }
}
