package dev.millrace.sync.transfer;

import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.EventJson;
import dev.millrace.schemas.event.Unverified;
import dev.millrace.schemas.node.MemoryBudget;
import dev.millrace.sync.Direction;
import dev.millrace.sync.client.MessageMemory;
import dev.millrace.sync.client.Pending;
import dev.millrace.sync.client.Reason;
import dev.millrace.sync.client.RelayMessage;
import dev.millrace.sync.client.RelayRefusal;
import dev.millrace.sync.client.RelayTimeout;
import dev.millrace.sync.refusals.RefusalKind;
import dev.millrace.sync.transfer.Tally.Count;
import java.io.IOException;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.Iterator;
import java.util.Optional;

/**
 * Sends events with a window of them in flight, and handles each answer by its {@link RefusalKind}. Whatever the answer
 * to one event, the others are still processed. The connection's task owns it.
 */
final class Uploader implements AutoCloseable {
    private static final int MAX_WAITING = 128;
    private static final int MAX_BYTES = 4 << 20;

    /** An event is in memory three times: as stored, compressed, and as a frame. */
    private static final int COPIES = 3;

    private static final int ENVELOPE_BYTES = "[\"EVENT\",]".length();
    private static final int MAX_ERRORS_PER_EVENT = 3;

    /** {@code sendAlone} if the peer may disconnect on it. With nothing else in flight, the cause is then known. */
    private record Outgoing(Unverified event, long createdAt, boolean sendAlone, int errors) {}

    private record InFlight(Outgoing outgoing, Pending<RelayMessage.Ok> answer, int epoch) {}

    private final Contact contact;
    private final Tally tally;
    private final boolean inPass;
    private final RefusalCache refusalCache;
    private final MemoryBudget.Reservation memory;
    private final MessageMemory longEventMemory = new MessageMemory(MessageMemory.Stage.OUTBOUND);
    private final Deque<Outgoing> waiting = new ArrayDeque<>();
    private final Deque<InFlight> inFlight = new ArrayDeque<>();
    private final UploadThrottle throttle = new UploadThrottle();
    private long bytes;
    private long lastSentNanos;

    Uploader(Contact contact, Tally tally, MemoryBudget.Account account, boolean inPass) {
        this.contact = contact;
        this.tally = tally;
        this.inPass = inPass;
        refusalCache = new RefusalCache(contact);
        memory = account.reserve(0);
    }

    int size() {
        return waiting.size() + inFlight.size();
    }

    /** Whether it is worth reading more events for it. */
    boolean wantsMore() {
        return waiting.size() <= MAX_WAITING / 4 && bytes <= MAX_BYTES / 2;
    }

    /** False if there is no capacity for the event now. The task is then woken when there may be. */
    boolean offer(byte[] json) {
        if (!tryReserve(json.length)) {
            return false;
        }
        Event event = EventJson.parse(json);
        boolean fits = json.length + ENVELOPE_BYTES <= contact.maxMessageBytes();
        if (event.isProtected() || !contact.local().publicView().get().shows(event)) {
            tally.add(Count.WITHHELD, 1);
        } else if (!fits && contact.information().limit("max_message_length").isPresent()) {
            countRefusal("too large: the peer takes messages of up to " + contact.maxMessageBytes() + " bytes");
            refusalCache.setAsideUpload(event.id());
        } else {
            Unverified outgoing = new Unverified(event.id(), event.pubkey(), json, Optional.empty());
            waiting.add(new Outgoing(outgoing, event.createdAt(), !fits || refusalCache.isSuspect(event.id()), 0));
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
            if ((oldest || sent.answer().isDone()) && completeIfAnswered(sent)) {
                all.remove();
            } else {
                oldest = false;
            }
        }
        sendWaiting();
        return size() == 0;
    }

    /** For a long-lived uploader: resets the throttle, so that postponed authors' events are sent again. */
    void resetThrottle() {
        throttle.reset();
    }

    @Override
    public void close() {
        for (InFlight sent : inFlight) {
            sent.answer().close();
            if (!contact.connection().isOpen()) {
                recordDisconnect(sent.outgoing());
            }
        }
        inFlight.clear();
        memory.close();
        longEventMemory.close();
    }

    /** One event is always admitted. A long one is admitted only when idle, and has its own reservation. */
    private boolean tryReserve(int length) {
        boolean isLong = length > MessageMemory.MAX_UNRESERVED_BYTES;
        if (size() > 0
                && (isLong
                        || waiting.size() >= MAX_WAITING
                        || bytes >= MAX_BYTES
                        || !memory.tryResize(COPIES * (bytes + length)))) {
            return false;
        }
        if (isLong && !longEventMemory.tryReserve(length)) {
            contact.task().wakeAfter(MessageMemory.RETRY_DELAY);
            return false;
        }
        bytes += isLong ? 0 : length;
        memory.resize(COPIES * bytes);
        return true;
    }

    private void release(int length) {
        if (length > MessageMemory.MAX_UNRESERVED_BYTES) {
            longEventMemory.release();
        } else {
            bytes -= length;
            memory.resize(COPIES * bytes);
        }
    }

    private void sendWaiting() {
        while (!waiting.isEmpty()) {
            Outgoing next = waiting.element();
            Optional<String> postponeReason =
                    throttle.postponeReason(next.event().author());
            if (postponeReason.isPresent()) {
                tally.addOutstanding(Direction.UP, Count.FAILED, 1, postponeReason.get());
                release(waiting.remove().event().json().length);
            } else if (maySend(next)) {
                lastSentNanos = contact.task().scheduler().nanoTime();
                Pending<RelayMessage.Ok> answer =
                        contact.connection().publish(next.event()).withNoticeTimeout();
                inFlight.add(new InFlight(waiting.remove(), answer, throttle.epoch()));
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
                || (inFlight.size() < throttle.window()
                        && !next.sendAlone()
                        && !inFlight.element().outgoing().sendAlone());
        return free && contact.task().hasReached(lastSentNanos + throttle.gapNanos());
    }

    private boolean completeIfAnswered(InFlight sent) throws IOException {
        int waitingBefore = waiting.size();
        try {
            Optional<RelayMessage.Ok> answer = sent.answer().poll();
            if (answer.isEmpty()) {
                return false;
            }
            if (answer.get().accepted()) {
                onAccepted(sent, answer.get().reason().is("duplicate") ? Count.DUPLICATES : Count.SENT);
            } else {
                onRefused(sent, answer.get().reason());
            }
        } catch (RelayRefusal e) {
            onRefused(sent, e.reason());
        } catch (RelayTimeout e) {
            onTimeout(sent, e);
        }
        if (waiting.size() == waitingBefore) {
            release(sent.outgoing().event().json().length);
        }
        return true;
    }

    private void onAccepted(InFlight sent, Count count) {
        tally.add(count, 1);
        recordSent(sent);
    }

    /** A NOTICE identifies no event, so it counts as a refusal only for events with no OK, and never permanently. */
    private void onTimeout(InFlight sent, RelayTimeout timeout) {
        Optional<Reason> notice = timeout.notice();
        if (notice.isPresent() && !RefusalKind.isKnown(notice.get())) {
            throttle.onAnswer();
            boolean outstanding =
                    refusalCache.recordUnansweredUpload(sent.outgoing().event().id());
            if (outstanding) {
                tally.addOutstanding(Direction.UP, Count.REFUSED_THERE, 1, String.valueOf(timeout.getMessage()));
            } else {
                countRefusal(String.valueOf(timeout.getMessage()));
            }
        } else if (notice.isPresent() && RefusalKind.of(notice.get()) == RefusalKind.LASTING) {
            countRefusal(String.valueOf(timeout.getMessage()));
            recordSent(sent);
        } else if (notice.isPresent()) {
            onRefused(sent, notice.get());
        } else {
            throttle.onTimeout(sent.epoch(), String.valueOf(timeout.getMessage()));
            postpone(sent.outgoing(), String.valueOf(timeout.getMessage()));
        }
    }

    private void recordSent(InFlight sent) {
        throttle.onAnswer();
        if (inPass) {
            refusalCache.recordSentInPass(sent.outgoing().event().id());
        }
    }

    private void onRefused(InFlight sent, Reason reason) {
        Outgoing outgoing = sent.outgoing();
        switch (RefusalKind.of(reason)) {
            case LASTING -> onPermanentRefusal(outgoing, reason);
            case NOT_YET -> {
                throttle.onAnswer();
                postpone(outgoing, reason.text());
            }
            case QUOTA -> postponeAuthor(outgoing, reason);
            case TOO_FAST -> onRateLimited(sent, reason);
            case FAULT -> onError(sent, reason);
        }
    }

    /** Whatever the reason, a future-dated event may be accepted once its time has come, so it is retried then. */
    private void onPermanentRefusal(Outgoing outgoing, Reason reason) {
        throttle.onAnswer();
        // strfry ends some reasons with the event's size, which would make each a reason of its own.
        countRefusal(reason.text().isEmpty() ? "no reason given" : reason.text().replaceFirst(": [0-9]+$", ""));
        if (outgoing.createdAt() > contact.nowSeconds()) {
            refusalCache.setAsideUploadUntil(outgoing.event().id(), outgoing.createdAt());
        } else if (RefusalKind.isByRule(reason)) {
            refusalCache.recordRefusedThere(outgoing.event().id());
        } else {
            refusalCache.setAsideUpload(outgoing.event().id());
        }
    }

    private void onRateLimited(InFlight sent, Reason reason) {
        if (throttle.isPerAuthorLimit(reason.text())) {
            postponeAuthor(sent.outgoing(), reason);
            return;
        }
        throttle.slowDown(sent.epoch(), reason.text());
        if (throttle.shouldPostponeAuthor()) {
            tally.markThrottled();
            postponeAuthor(sent.outgoing(), reason);
        } else {
            waiting.addFirst(sent.outgoing());
        }
    }

    private void onError(InFlight sent, Reason reason) {
        Outgoing outgoing = sent.outgoing();
        throttle.onError(sent.epoch(), reason.text());
        if (outgoing.errors() + 1 < MAX_ERRORS_PER_EVENT) {
            waiting.add(
                    new Outgoing(outgoing.event(), outgoing.createdAt(), outgoing.sendAlone(), outgoing.errors() + 1));
        } else {
            postpone(outgoing, reason.text());
        }
    }

    private void postponeAuthor(Outgoing outgoing, Reason reason) {
        throttle.postponeAuthor(outgoing.event().author(), reason.text());
        postpone(outgoing, reason.text());
    }

    private void postpone(Outgoing outgoing, String reason) {
        tally.addOutstanding(Direction.UP, Count.FAILED, 1, reason);
        refusalCache.postponeUpload(outgoing.event().id());
    }

    /** A relay may hang up on a message that is too large for it, or that it cannot parse. */
    private void recordDisconnect(Outgoing outgoing) {
        boolean large = outgoing.event().json().length + ENVELOPE_BYTES > contact.maxMessageBytes();
        if (large) {
            countRefusal("too large: the peer hung up");
            refusalCache.setAsideUpload(outgoing.event().id());
        } else if (outgoing.sendAlone()) {
            refusalCache.recordUploadDisconnect(outgoing.event().id());
        } else {
            refusalCache.markSuspect(outgoing.event().id());
        }
        tally.addSuspect();
    }

    private void countRefusal(String reason) {
        tally.add(Count.REFUSED_THERE, 1, reason);
    }
}
