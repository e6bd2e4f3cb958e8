package dev.millrace.validator.judge;

import dev.millrace.schemas.access.Permissions;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.EventJson;
import dev.millrace.schemas.event.Kinds;
import dev.millrace.schemas.event.Outcome;
import dev.millrace.schemas.event.Refused;
import dev.millrace.schemas.event.Verdict;
import dev.millrace.schemas.log.LogKey;
import dev.millrace.schemas.log.Request;
import dev.millrace.schemas.log.Source;
import dev.millrace.schemas.node.ControlState;
import java.util.Optional;

/**
 * Request validator: checks one request, and writes what it accepts to the partition's state. {@code EventChecks} lists
 * the checks. A refusal may be returned, or thrown as {@link Refused}.
 */
public final class Judge {
    public static final Verdict DUPLICATE = Outcome.DUPLICATE.because("the relay has this event already");

    static final Verdict EXPIRED = Outcome.EXPIRED.because("the event has expired");

    private final Memory partitionState;
    private final ControlState control;
    private final long now;

    private final Screening screening;

    public Judge(Memory partitionState, ControlState control, long nowSeconds, Screening screening) {

        this.screening = screening;
        this.partitionState = partitionState;
        this.control = control;
        this.now = nowSeconds;
    }

    /** {@code verified} is the request's event, if its id and signature have been verified already. */
    public Verdict publish(Request.Publish request, Optional<Event> verified) {
        control.rules().checkSize(request.json().length);
        Event event = verified.orElseGet(() -> EventJson.parse(request.json()));
        return new EventChecks(request, event, verified.isPresent(), partitionState, control, now, screening).run();
    }

    /** Whether this id is stored with this signature, which then need not be verified again. */
    public static boolean isHeldAsItIs(Event event, Memory partitionState) {
        return partitionState.get(LogKey.of(event)).orElse(null) instanceof Fact.Held stored
                && stored.id().equals(event.id())
                && stored.sig().equals(event.sig());
    }

    /** The verdict on a verified event that is stored already. It needs no partition state, so any node can give it. */
    public static Verdict ofCopy(Event event, Source source, Permissions permissions, long nowSeconds) {
        AccessChecks access = new AccessChecks(permissions, event, source, nowSeconds);
        access.checkSender();
        if (Kinds.isDeletion(event.kind())) {
            access.checkEventBan();
        } else {
            access.checkBans();
        }
        return event.expiresAt() <= nowSeconds ? EXPIRED : DUPLICATE;
    }

    public Verdict erase(Request.Erase request) {
        new Deletions(partitionState).erase(request.author(), request.id(), request.cause());
        return Verdict.DONE;
    }
}
