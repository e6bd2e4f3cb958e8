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
import dev.millrace.sync.refusals.RefusalKind;
import dev.millrace.sync.refusals.RefusalRecord;
import dev.millrace.sync.transfer.Tally.Count;
import java.io.IOException;
import java.util.List;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;

/**
 * Checks the events that a peer sends, submits them to the validator, counts the verdicts and records refusals. The
 * connection's task owns it, and runs it as a step until it is closed and its last verdict has arrived.
 */
final class InboundEvents implements AutoCloseable {
    /** An event that awaits its verdict. {@code fingerprint} identifies the rules in force when it was submitted. */
    private record Submitted(Unverified event, long createdAt, long fingerprint) {}

    private record Completed(Submitted submitted, Verdict verdict) {}

    private final Contact contact;
    private final Source source;
    private final RefusalCache refusalCache;
    private final Tally tally;
    private final List<Filter> filters;
    private final boolean inPass;
    private final Queue<Completed> verdicts = new ConcurrentLinkedQueue<>();
    private final Runnable step = this::countVerdicts;
    private int awaitingVerdict;
    private boolean closed;

    /** If {@code inPass}, it releases each event's download claim once the event has been handled. */
    InboundEvents(Contact contact, Tally tally, boolean inPass) {
        this.contact = contact;
        this.tally = tally;
        this.inPass = inPass;
        source = contact.source();
        refusalCache = new RefusalCache(contact);
        filters = SyncFilters.of(contact.peer().filters());
        contact.connection().setBackpressure(this::hasCapacity);
        contact.task().add(step);
    }

    /** As in an import, a long event waits for earlier long events. */
    boolean hasCapacity(int bytes) {
        Intake intake = contact.local().intake();
        return intake.hasRoom() && (bytes <= Intake.LONG_EVENT_BYTES || intake.acceptsHeavyWrites());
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
                refusePermanently(unverified.id(), false);
            }
        }
        releaseClaim(unverified.id());
    }

    void countUnrequested() {
        countOffence("invalid: the event was not asked for");
    }

    boolean isIdle() {
        return awaitingVerdict == 0;
    }

    @Override
    public void close() {
        closed = true;
        contact.task().wake();
    }

    /** False if the event was dropped. Throws {@link Refused} for an event that is never accepted from this peer. */
    private boolean submit(Event event, Unverified unverified) {
        if (filters.stream().noneMatch(filter -> filter.matches(event))) {
            countUnrequested();
            return false;
        }
        // Ephemeral events are not stored, so they would loop among peers. Only one listed in a pass needs a record.
        if (Kinds.isEphemeral(event.kind()) && !inPass) {
            return false;
        }
        if (Kinds.isEphemeral(event.kind())) {
            throw new Refused(Outcome.BLOCKED, "ephemeral events do not travel");
        }
        if (!contact.trusted() && (event.isProtected() || Kinds.PRIVATE.contains(event.kind()))) {
            throw new Refused(Outcome.RESTRICTED, "private and protected events are taken only from trusted peers");
        }
        if (contact.isOutsideSyncWindow(event) || !applyGroupPrivacy(event)) {
            return false;
        }
        Submitted submitted = new Submitted(
                unverified, event.createdAt(), refusalCache.fingerprints().fingerprint(event));
        awaitingVerdict++;
        contact.local().intake().submit(new Request.Publish(unverified, source), verdict -> {
            verdicts.add(new Completed(submitted, verdict));
            contact.task().wake();
        });
        return true;
    }

    private void countVerdicts() {
        for (Completed next = verdicts.poll(); next != null; next = verdicts.poll()) {
            awaitingVerdict--;
            count(next.submitted(), next.verdict());
            releaseClaim(next.submitted().event().id());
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
                && !EventIds.isValid(submitted.event().json())) {
            countOffence(verdict.message());
            refusalCache.postponeDownload(id, false);
        } else if (outcome == Outcome.INVALID && acceptableFrom >= contact.nowSeconds() - 1) {
            tally.add(Count.REFUSED_HERE, 1, verdict.message());
            refusalCache.recordRefusedHere(id, RefusalRecord.of(RefusalRecord.Type.SET_ASIDE, acceptableFrom), true);
        } else if (outcome == Outcome.REPLACED || outcome == Outcome.DELETED || outcome == Outcome.EXPIRED) {
            tally.add(Count.REFUSED_HERE, 1, verdict.message());
            refusePermanently(id, true);
        } else {
            countByRules(submitted, verdict);
        }
    }

    /** A plugin's verdict may depend on the peer, so with a plugin a refusal is recorded for this peer only. */
    private void countByRules(Submitted submitted, Verdict verdict) {
        String id = submitted.event().id();
        Reason reason = new Reason(verdict.message());
        boolean fromAnyPeer = verdict.outcome() != Outcome.ERROR
                && contact.local().control().state().rules().access().plugin().isEmpty();
        if (verdict.outcome().ok() || RefusalKind.of(reason) == RefusalKind.LASTING) {
            tally.add(Count.REFUSED_HERE, 1, verdict.outcome().ok() ? "taken, and not kept" : reason.text());
            refusalCache.recordRefusedHere(
                    id, RefusalRecord.of(RefusalRecord.Type.REFUSED_HERE, submitted.fingerprint()), fromAnyPeer);
        } else {
            tally.addOutstanding(Direction.DOWN, Count.FAILED, 1, reason.text());
            refusalCache.postponeDownload(id, fromAnyPeer);
        }
    }

    private void releaseClaim(String id) {
        if (inPass) {
            contact.coordination().inFlightDownloads.release(id);
        }
    }

    private void refusePermanently(String id, boolean fromAnyPeer) {
        refusalCache.recordRefusedHere(
                id,
                RefusalRecord.of(
                        RefusalRecord.Type.REFUSED_HERE,
                        refusalCache.fingerprints().fingerprint(id)),
                fromAnyPeer);
    }

    /**
     * If the event is a trusted peer's group metadata, applies its privacy. On failure returns false and ends the
     * connection, since the group's events may come next.
     */
    private boolean applyGroupPrivacy(Event event) {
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

    private void countOffence(String reason) {
        tally.add(Count.REFUSED_HERE, 1, reason);
        tally.add(Count.OFFENCES, 1);
    }
}
