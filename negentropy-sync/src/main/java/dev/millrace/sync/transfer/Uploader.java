package dev.millrace.sync.transfer;

import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.EventJson;
import dev.millrace.schemas.event.Unverified;
import dev.millrace.schemas.node.MemoryBudget;
import dev.millrace.sync.Direction;
import dev.millrace.sync.client.MessageMemory;
import dev.millrace.sync.client.NoAnswer;
import dev.millrace.sync.client.Pending;
import dev.millrace.sync.client.Reason;
import dev.millrace.sync.client.RelayMessage;
import dev.millrace.sync.client.RelayRefusal;
import dev.millrace.sync.refusals.RefusalKind;
import dev.millrace.sync.transfer.Tally.Count;
import java.io.IOException;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.Iterator;
import java.util.Optional;

/**
 * Sends events with a window of them in flight, and acts on each answer as {@link RefusalKind} sorts it. No answer to one
 * event stops the others. The connection's task owns it.
 */
final class Uploader implements AutoCloseable {
    private static final int MAX_WAITING = 128;
    private static final int MAX_BYTES = 4 << 20;

    /** An event is held as it is stored, compressed, and as a frame. */
    private static final int COPIES = 3;

    private static final int ENVELOPE_BYTES = "[\"EVENT\",]".length();
    private static final int MAX_FAULTS_FOR_AN_EVENT = 3;

    /** {@code alone} if the peer may hang up on it: with nothing else in flight, the cause is then known. */
    private record Outgoing(Unverified event, long createdAt, boolean alone, int faults) {}

    private record InFlight(Outgoing outgoing, Pending<RelayMessage.Ok> answer, int epoch) {}

    private final Contact contact;
    private final Tally tally;
    private final boolean inPass;
    private final RefusalMemory refusals;
    private final MemoryBudget.Reservation memory;
    private final MessageMemory longEvent = new MessageMemory(MessageMemory.Stage.LEAVING);
    private final Deque<Outgoing> waiting = new ArrayDeque<>();
    private final Deque<InFlight> inFlight = new ArrayDeque<>();
    private final Pace pace = new Pace();
    private long bytes;
    private long lastSentNanos;

    Uploader(Contact contact, Tally tally, MemoryBudget.Account account, boolean inPass) {
        this.contact = contact;
        this.tally = tally;
        this.inPass = inPass;
        refusals = new RefusalMemory(contact);
        memory = account.reserve(0);
    }

    int size() {
        return waiting.size() + inFlight.size();
    }

    /** Whether it is worth reading more events for it. */
    boolean wantsMore() {
        return waiting.size() <= MAX_WAITING / 4 && bytes <= MAX_BYTES / 2;
    }

    /** False if there is no room for it now. The task is then woken when there may be. */
    boolean offer(byte[] json) {
        if (!makeRoom(json.length)) {
            return false;
        }
        Event event = EventJson.parse(json);
        boolean fits = json.length + ENVELOPE_BYTES <= contact.messageBytes();
        if (event.isProtected() || !contact.local().publicView().get().shows(event)) {
            tally.add(Count.WITHHELD, 1);
        } else if (!fits && contact.information().limit("max_message_length").isPresent()) {
            countRefusal("too large: the peer takes messages of up to " + contact.messageBytes() + " bytes");
            refusals.setAsideSending(event.id());
        } else {
            Unverified outgoing = new Unverified(event.id(), event.pubkey(), json, Optional.empty());
            waiting.add(new Outgoing(outgoing, event.createdAt(), !fits || refusals.isSuspect(event.id()), 0));
            return true;
        }
        release(json.length);
        return true;
    }

    /** Whether every event has had its final answer. */
    boolean poll() throws IOException {
        boolean oldest = true;
        for (Iterator<InFlight> all = inFlight.iterator(); all.hasNext(); ) {
            InFlight sent = all.next();
            if ((oldest || sent.answer().isDone()) && settleIfOver(sent)) {
                all.remove();
            } else {
                oldest = false;
            }
        }
        sendWaiting();
        return size() == 0;
    }

    /** For an uploader that lasts: what was left for later is tried again. */
    void forgive() {
        pace.forgive();
    }

    @Override
    public void close() {
        for (InFlight sent : inFlight) {
            sent.answer().close();
            if (!contact.connection().isOpen()) {
                blame(sent.outgoing());
            }
        }
        inFlight.clear();
        memory.close();
        longEvent.close();
    }

    /** One event goes in any case. A long one goes by itself, and has memory of its own. */
    private boolean makeRoom(int length) {
        boolean isLong = length > MessageMemory.SHORT_BYTES;
        if (size() > 0
                && (isLong
                        || waiting.size() >= MAX_WAITING
                        || bytes >= MAX_BYTES
                        || !memory.tryResize(COPIES * (bytes + length)))) {
            return false;
        }
        if (isLong && !longEvent.tryTake(length)) {
            contact.task().wakeAfter(MessageMemory.RETRY);
            return false;
        }
        bytes += isLong ? 0 : length;
        memory.resize(COPIES * bytes);
        return true;
    }

    private void release(int length) {
        if (length > MessageMemory.SHORT_BYTES) {
            longEvent.release();
        } else {
            bytes -= length;
            memory.resize(COPIES * bytes);
        }
    }

    private void sendWaiting() {
        while (!waiting.isEmpty()) {
            Outgoing next = waiting.element();
            Optional<String> whyNot = pace.whyNotSend(next.event().author());
            if (whyNot.isPresent()) {
                tally.owe(Direction.UP, Count.FAILED, 1, whyNot.get());
                release(waiting.remove().event().json().length);
            } else if (maySend(next)) {
                lastSentNanos = contact.task().scheduler().nanoTime();
                Pending<RelayMessage.Ok> answer =
                        contact.connection().publish(next.event()).orNotice();
                inFlight.add(new InFlight(waiting.remove(), answer, pace.epoch()));
                if (inFlight.size() == 1) {
                    contact.task().wake(); // To start its time-out.
                }
            } else {
                return;
            }
        }
    }

    private boolean maySend(Outgoing next) {
        boolean free = inFlight.isEmpty()
                || (inFlight.size() < pace.window()
                        && !next.alone()
                        && !inFlight.element().outgoing().alone());
        return free && contact.task().reached(lastSentNanos + pace.gapNanos());
    }

    private boolean settleIfOver(InFlight sent) throws IOException {
        int waitingBefore = waiting.size();
        try {
            Optional<RelayMessage.Ok> answer = sent.answer().poll();
            if (answer.isEmpty()) {
                return false;
            }
            if (answer.get().accepted()) {
                taken(sent, answer.get().reason().is("duplicate") ? Count.DUPLICATES : Count.SENT);
            } else {
                refused(sent, answer.get().reason());
            }
        } catch (RelayRefusal e) {
            refused(sent, e.reason());
        } catch (NoAnswer e) {
            unanswered(sent, e);
        }
        if (waiting.size() == waitingBefore) {
            release(sent.outgoing().event().json().length);
        }
        return true;
    }

    private void taken(InFlight sent, Count count) {
        tally.add(count, 1);
        noteSent(sent);
    }

    /** A NOTICE names no event, so it is taken for a refusal only of those that get no OK, and never for good. */
    private void unanswered(InFlight sent, NoAnswer silence) {
        Optional<Reason> notice = silence.notice();
        if (notice.isPresent() && !RefusalKind.isKnown(notice.get())) {
            pace.answered();
            boolean owed = refusals.doubtSending(sent.outgoing().event().id());
            if (owed) {
                tally.owe(Direction.UP, Count.REFUSED_THERE, 1, String.valueOf(silence.getMessage()));
            } else {
                countRefusal(String.valueOf(silence.getMessage()));
            }
        } else if (notice.isPresent() && RefusalKind.of(notice.get()) == RefusalKind.LASTING) {
            countRefusal(String.valueOf(silence.getMessage()));
            noteSent(sent);
        } else if (notice.isPresent()) {
            refused(sent, notice.get());
        } else {
            pace.unanswered(sent.epoch(), String.valueOf(silence.getMessage()));
            postpone(sent.outgoing(), String.valueOf(silence.getMessage()));
        }
    }

    private void noteSent(InFlight sent) {
        pace.answered();
        if (inPass) {
            refusals.sentInPass(sent.outgoing().event().id());
        }
    }

    private void refused(InFlight sent, Reason reason) {
        Outgoing outgoing = sent.outgoing();
        switch (RefusalKind.of(reason)) {
            case LASTING -> refusedByRule(outgoing, reason);
            case NOT_YET -> {
                pace.answered();
                postpone(outgoing, reason.text());
            }
            case QUOTA -> leaveAuthor(outgoing, reason);
            case TOO_FAST -> tooFast(sent, reason);
            case FAULT -> fault(sent, reason);
        }
    }

    /** Whatever the words, an event that is dated ahead of the clock may be taken when its time has come. */
    private void refusedByRule(Outgoing outgoing, Reason reason) {
        pace.answered();
        // strfry ends some reasons with the event's size, which would make each a reason of its own.
        countRefusal(reason.text().isEmpty() ? "no reason given" : reason.text().replaceFirst(": [0-9]+$", ""));
        if (outgoing.createdAt() > contact.nowSeconds()) {
            refusals.setAsideSendingUntil(outgoing.event().id(), outgoing.createdAt());
        } else if (RefusalKind.isByRule(reason)) {
            refusals.refusedThere(outgoing.event().id());
        } else {
            refusals.setAsideSending(outgoing.event().id());
        }
    }

    private void tooFast(InFlight sent, Reason reason) {
        if (pace.isAboutTheAuthor(reason.text())) {
            leaveAuthor(sent.outgoing(), reason);
            return;
        }
        pace.slowDown(sent.epoch(), reason.text());
        if (pace.hasWaitedEnough()) {
            tally.throttled();
            leaveAuthor(sent.outgoing(), reason);
        } else {
            waiting.addFirst(sent.outgoing());
        }
    }

    private void fault(InFlight sent, Reason reason) {
        Outgoing outgoing = sent.outgoing();
        pace.faulted(sent.epoch(), reason.text());
        if (outgoing.faults() + 1 < MAX_FAULTS_FOR_AN_EVENT) {
            waiting.add(new Outgoing(outgoing.event(), outgoing.createdAt(), outgoing.alone(), outgoing.faults() + 1));
        } else {
            postpone(outgoing, reason.text());
        }
    }

    private void leaveAuthor(Outgoing outgoing, Reason reason) {
        pace.leave(outgoing.event().author(), reason.text());
        postpone(outgoing, reason.text());
    }

    private void postpone(Outgoing outgoing, String reason) {
        tally.owe(Direction.UP, Count.FAILED, 1, reason);
        refusals.postponeSending(outgoing.event().id());
    }

    /** A relay may hang up on a message that is too large for it, or that it cannot parse. */
    private void blame(Outgoing outgoing) {
        boolean large = outgoing.event().json().length + ENVELOPE_BYTES > contact.messageBytes();
        if (large) {
            countRefusal("too large: the peer hung up");
            refusals.setAsideSending(outgoing.event().id());
        } else if (outgoing.alone()) {
            refusals.hungUpOnSending(outgoing.event().id());
        } else {
            refusals.suspect(outgoing.event().id());
        }
        tally.suspected();
    }

    private void countRefusal(String reason) {
        tally.add(Count.REFUSED_THERE, 1, reason);
    }
}
