package dev.millrace.sync.transfer;

import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.EventIds;
import dev.millrace.schemas.event.EventJson;
import dev.millrace.schemas.event.Hex;
import dev.millrace.schemas.event.Kinds;
import dev.millrace.schemas.event.Outcome;
import dev.millrace.schemas.event.Refused;
import dev.millrace.schemas.event.Unverified;
import dev.millrace.schemas.event.Verdict;
import dev.millrace.schemas.filter.Filter;
import dev.millrace.schemas.log.Request;
import dev.millrace.schemas.log.Source;
import dev.millrace.schemas.node.Intake;
import dev.millrace.sync.Direction;
import dev.millrace.sync.client.Reason;
import dev.millrace.sync.refusals.Note;
import dev.millrace.sync.refusals.RefusalKind;
import dev.millrace.sync.transfer.Tally.Count;
import java.io.IOException;
import java.util.List;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;

/**
 * Screens what a peer sends, hands it to the validator, and counts and remembers the verdicts. The connection's task owns
 * it. It is a step of that task until it is closed and has had its last verdict.
 */
final class Inbound implements AutoCloseable {
    /** What is kept of an event while it is in the pipeline. {@code stamp} is of the rules as it went in. */
    private record Submitted(Unverified event, long createdAt, long stamp) {}

    private record Judged(Submitted submitted, Verdict verdict) {}

    private final Contact contact;
    private final Source source;
    private final RefusalMemory memory;
    private final Tally tally;
    private final List<Filter> scope;
    private final boolean inPass;
    private final Queue<Judged> verdicts = new ConcurrentLinkedQueue<>();
    private final Runnable step = this::countVerdicts;
    private int awaitingVerdict;
    private boolean closed;

    /** In a pass, it releases the claim on each event once all is done about it. */
    Inbound(Contact contact, Tally tally, boolean inPass) {
        this.contact = contact;
        this.tally = tally;
        this.inPass = inPass;
        source = contact.source();
        memory = new RefusalMemory(contact);
        scope = Scope.of(contact.peer().filters());
        contact.connection().takeEventsWhile(this::hasRoom);
        contact.task().add(step);
    }

    /** A long event waits as an import's does, for the long ones before it. */
    boolean hasRoom(int bytes) {
        Intake intake = contact.local().intake();
        return intake.hasRoom() && (bytes <= Intake.LONG_BYTES || intake.takesHeavyWrites());
    }

    void accept(Unverified unverified) {
        try {
            unverified.fault().ifPresent(fault -> {
                throw Refused.invalid(fault.reason());
            });
            if (submit(EventJson.parse(unverified.json()), unverified)) {
                return;
            }
        } catch (Refused e) {
            tally.add(Count.REFUSED_HERE, 1, new Reason(e.verdict().message()).text());
            if (Hex.isKey(unverified.id())) {
                refuseForGood(unverified.id(), false);
            }
        }
        release(unverified.id());
    }

    void stray() {
        offence("invalid: the event was not asked for");
    }

    boolean isIdle() {
        return awaitingVerdict == 0;
    }

    @Override
    public void close() {
        closed = true;
        contact.task().wake();
    }

    /** False if it goes no further. Throws {@link Refused} for what is never taken from this peer. */
    private boolean submit(Event event, Unverified unverified) {
        if (scope.stream().noneMatch(filter -> filter.matches(event))) {
            stray();
            return false;
        }
        // No relay remembers an ephemeral event, so it would circle a ring. Only one that is listed would come again.
        if (Kinds.isEphemeral(event.kind()) && !inPass) {
            return false;
        }
        if (Kinds.isEphemeral(event.kind())) {
            throw new Refused(Outcome.BLOCKED, "ephemeral events do not travel");
        }
        if (!contact.trusted() && (event.isProtected() || Kinds.PRIVATE.contains(event.kind()))) {
            throw new Refused(Outcome.RESTRICTED, "private and protected events are taken only from trusted peers");
        }
        if (contact.isOutsideTheWindow(event) || !withholdsItsGroup(event)) {
            return false;
        }
        Submitted submitted =
                new Submitted(unverified, event.createdAt(), memory.stamps().stamp(event));
        awaitingVerdict++;
        contact.local().intake().submit(new Request.Publish(unverified, source), verdict -> {
            verdicts.add(new Judged(submitted, verdict));
            contact.task().wake();
        });
        return true;
    }

    private void countVerdicts() {
        for (Judged next = verdicts.poll(); next != null; next = verdicts.poll()) {
            awaitingVerdict--;
            count(next.submitted(), next.verdict());
            release(next.submitted().event().id());
        }
        if (closed && isIdle()) {
            contact.task().remove(step);
        }
    }

    private void count(Submitted submitted, Verdict verdict) {
        String id = submitted.event().id();
        Outcome outcome = verdict.outcome();
        long acceptableFrom = submitted.createdAt()
                - contact.local().control().state().rules().maxFutureSeconds();
        if (outcome == Outcome.STORED) {
            tally.add(Count.RECEIVED, 1);
        } else if (outcome == Outcome.DUPLICATE) {
            tally.add(Count.DUPLICATES, 1);
        } else if (outcome == Outcome.INVALID
                && !EventIds.isGenuine(submitted.event().json())) {
            offence(verdict.message());
            memory.postponeFetching(id, false);
        } else if (outcome == Outcome.INVALID && acceptableFrom >= contact.nowSeconds() - 1) {
            tally.add(Count.REFUSED_HERE, 1, verdict.message());
            memory.refusedHere(id, Note.of(Note.Type.SET_ASIDE, acceptableFrom), true);
        } else if (outcome == Outcome.REPLACED || outcome == Outcome.DELETED || outcome == Outcome.EXPIRED) {
            tally.add(Count.REFUSED_HERE, 1, verdict.message());
            refuseForGood(id, true);
        } else {
            countByRules(submitted, verdict);
        }
    }

    /** A plugin is told which peer an event came from, so its word holds for that peer alone. */
    private void countByRules(Submitted submitted, Verdict verdict) {
        String id = submitted.event().id();
        Reason reason = new Reason(verdict.message());
        boolean fromAnyPeer = verdict.outcome() != Outcome.ERROR
                && contact.local().control().state().rules().access().plugin().isEmpty();
        if (verdict.outcome().ok() || RefusalKind.of(reason) == RefusalKind.LASTING) {
            tally.add(Count.REFUSED_HERE, 1, verdict.outcome().ok() ? "taken, and not kept" : reason.text());
            memory.refusedHere(id, Note.of(Note.Type.REFUSED_HERE, submitted.stamp()), fromAnyPeer);
        } else {
            tally.owe(Direction.DOWN, Count.FAILED, 1, reason.text());
            memory.postponeFetching(id, fromAnyPeer);
        }
    }

    private void release(String id) {
        if (inPass) {
            contact.coordination().claims.release(id);
        }
    }

    private void refuseForGood(String id, boolean fromAnyPeer) {
        memory.refusedHere(id, Note.of(Note.Type.REFUSED_HERE, memory.stamps().stamp(id)), fromAnyPeer);
    }

    /** False if that failed, which ends the connection: the group's events may be next. */
    private boolean withholdsItsGroup(Event event) {
        try {
            if (contact.trusted()) {
                new PeerGroups(contact).event(event);
            }
            return true;
        } catch (IOException e) {
            contact.connection().abort(e);
            return false;
        }
    }

    private void offence(String reason) {
        tally.add(Count.REFUSED_HERE, 1, reason);
        tally.add(Count.OFFENCES, 1);
    }
}
