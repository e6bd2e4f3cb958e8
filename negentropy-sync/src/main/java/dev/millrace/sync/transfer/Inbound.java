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
import dev.millrace.sync.client.Reason;
import dev.millrace.sync.transfer.Tally.Count;
import java.io.IOException;
import java.time.Instant;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;

/**
 * Screens what a peer sends, hands it to the validator, and counts the verdicts. Any thread may bring an event, and
 * waits here while the pipeline is full.
 */
final class Inbound {
    private static final long CHECK_MILLIS = 100;

    private final Contact contact;
    private final Source source;
    private final Tally tally;
    private final boolean inPass;

    /** Guarded by this. */
    private long awaitingVerdict;

    /** A pass would ask again for a duplicate that is held but hidden, or an ephemeral event, so it remembers those. */
    Inbound(Contact contact, Tally tally, boolean inPass) {
        this.inPass = inPass;
        this.contact = contact;
        this.source = contact.source();
        this.tally = tally;
    }

    /** Takes an event that the peer sent in answer to this filter. */
    void accept(Unverified unverified, Filter filter) {
        Event event;
        try {
            unverified.fault().ifPresent(fault -> {
                throw Refused.invalid(fault.reason());
            });
            event = EventJson.parse(unverified.json());
        } catch (Refused e) {
            refuse(unverified.id(), e.verdict().message());
            return;
        }
        if (filter.matches(event)) {
            accept(event, unverified);
        } else {
            stray();
        }
    }

    void accept(Event event, Unverified unverified) {
        if (Kinds.isEphemeral(event.kind())) {
            if (inPass) {
                refuse(event.id(), "blocked: ephemeral events do not travel");
            }
        } else if (!contact.trusted() && (event.isProtected() || Kinds.PRIVATE.contains(event.kind()))) {
            refuse(event.id(), "restricted: private and protected events are taken only from trusted peers");
        } else if (withholdsItsGroup(event)
                && (unverified.json().length > Intake.LONG_BYTES ? awaitBulkRoom() : awaitRoom())) {
            synchronized (this) {
                awaitingVerdict++;
            }
            long createdAt = event.createdAt();
            contact.local().intake().submit(new Request.Publish(unverified, source), verdict -> {
                count(unverified, createdAt, verdict);
                answered();
            });
        }
    }

    void stray() {
        offence("invalid: the event was not asked for");
    }

    /** The intake answers every request, so this ends. */
    synchronized void awaitVerdicts() throws IOException {
        try {
            while (awaitingVerdict > 0) {
                wait();
            }
        } catch (InterruptedException e) {
            Thread.currentThread().interrupt();
            throw new IOException("interrupted", e);
        }
    }

    private synchronized void answered() {
        if (--awaitingVerdict == 0) {
            notifyAll();
        }
    }

    private void count(Unverified event, long createdAt, Verdict verdict) {
        int maxFutureSeconds = contact.local().control().state().rules().maxFutureSeconds();
        if (verdict.outcome() == Outcome.STORED) {
            tally.add(Count.RECEIVED, 1);
        } else if (verdict.outcome().ok()) {
            tally.add(Count.DUPLICATES, 1);
            if (inPass) {
                contact.refusals().markUnwantedHere(event.id());
            }
        } else if (verdict.outcome() == Outcome.ERROR) {
            tally.add(Count.FAILED, 1, verdict.message());
        } else if (verdict.outcome() == Outcome.INVALID && !EventIds.isGenuine(event.json())) {
            offence(verdict.message()); // Not remembered: the real event may yet come.
        } else if (createdAt > Instant.now().getEpochSecond() + maxFutureSeconds) {
            tally.add(Count.REFUSED_HERE, 1, verdict.message()); // Nor is this: its time will come.
        } else {
            refuse(event.id(), verdict.message());
        }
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

    private void refuse(String id, String reason) {
        tally.add(Count.REFUSED_HERE, 1, new Reason(reason).text());
        if (Hex.isKey(id)) {
            contact.refusals().markUnwantedHere(id);
        }
    }

    private void offence(String reason) {
        tally.add(Count.REFUSED_HERE, 1, reason);
        tally.add(Count.OFFENCES, 1);
    }

    /** A long event waits as an import's does, for the long ones before it. The intake answers all, so this ends. */
    private boolean awaitBulkRoom() {
        try {
            contact.local().intake().awaitRoom();
            return contact.connection().isOpen();
        } catch (InterruptedException e) {
            Thread.currentThread().interrupt();
            return false;
        }
    }

    /** False if the connection ended first. */
    private boolean awaitRoom() {
        Intake intake = contact.local().intake();
        if (intake.hasRoom()) {
            return true;
        }
        CountDownLatch room = new CountDownLatch(1);
        intake.whenRoom(room::countDown);
        try {
            while (contact.connection().isOpen()) {
                if (room.await(CHECK_MILLIS, TimeUnit.MILLISECONDS)) {
                    return true;
                }
            }
        } catch (InterruptedException e) {
            Thread.currentThread().interrupt();
        }
        return false;
    }
}
