package dev.millrace.sync.transfer;

import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.EventJson;
import dev.millrace.schemas.event.Unverified;
import dev.millrace.schemas.node.MemoryBudget;
import dev.millrace.sync.client.MessageMemory;
import dev.millrace.sync.client.Pending;
import dev.millrace.sync.client.Reason;
import dev.millrace.sync.client.RelayMessage.Ok;
import dev.millrace.sync.client.RelayRefusal;
import dev.millrace.sync.transfer.Tally.Count;
import java.io.IOException;
import java.net.SocketTimeoutException;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.Optional;

/**
 * Sends events with a window of them in flight. When the peer says {@code rate-limited:} or {@code error:} it sends
 * them one at a time, with a gap that doubles at each such answer and shrinks at each success. One thread owns it.
 */
final class Uploader implements AutoCloseable {
    private static final int FIRST_WINDOW = 8;
    private static final int MAX_WINDOW = 256;
    private static final int MAX_BYTES_IN_FLIGHT = 4 << 20;
    /** An event in flight is held as it is stored, as a message, and as a frame. */
    private static final int COPIES = 3;

    private static final int ENVELOPE_BYTES = "[\"EVENT\",]".length();

    private static final long FIRST_GAP_NANOS = Duration.ofMillis(50).toNanos();
    private static final long LEAST_GAP_NANOS = Duration.ofMillis(1).toNanos();
    private static final long LONGEST_GAP_NANOS = Duration.ofSeconds(10).toNanos();
    private static final int MAX_SETBACKS_IN_A_ROW = 15;
    private static final int MAX_ERRORS_FOR_AN_EVENT = 3;

    private record Outgoing(Unverified event, int errors) {}

    /** {@code setbacks} is how many there had been when it was sent: those sent together slow the pace only once. */
    private record InFlight(Outgoing outgoing, Pending<Ok> answer, int setbacks) {}

    private final Contact contact;
    private final Tally tally;
    private final Deque<Outgoing> waiting = new ArrayDeque<>();
    private final Deque<InFlight> inFlight = new ArrayDeque<>();
    private long bytesInFlight;
    private int window = FIRST_WINDOW;
    private long gapNanos;
    private int setbacks;
    private int setbacksInARow;

    private final MemoryBudget.Reservation memory;

    Uploader(Contact contact, Tally tally, MemoryBudget.Account account) {
        this.contact = contact;
        this.tally = tally;
        memory = account.reserve(0);
    }

    @Override
    public void close() {
        memory.close();
    }

    /** Blocks while the window is full. A long event waits for memory, and then for its answer. */
    void send(byte[] json) throws IOException {
        if (json.length <= MessageMemory.SHORT_BYTES) {
            send(EventJson.parse(json), json);
            return;
        }
        try (MessageMemory leaving = new MessageMemory(MessageMemory.Stage.LEAVING)) {
            while (!leaving.tryTake(json.length)) {
                contact.connection().pause(MessageMemory.RETRY);
            }
            send(EventJson.parse(json), json);
            finish();
        }
    }

    private void send(Event event, byte[] json) throws IOException {
        Unverified outgoing = new Unverified(event.id(), event.pubkey(), json, Optional.empty());
        if (event.isProtected() || !contact.local().publicView().get().shows(event)) {
            tally.add(Count.WITHHELD, 1);
        } else if (json.length + ENVELOPE_BYTES <= contact.messageBytes()) {
            waiting.add(new Outgoing(outgoing, 0));
            sendWaiting();
        } else if (contact.information().limit("max_message_length").isPresent()) {
            refused(event.id(), "too large: the peer takes messages of up to " + contact.messageBytes() + " bytes");
        } else {
            sendAlone(outgoing);
        }
    }

    /** Returns when every event has its final answer. */
    void finish() throws IOException {
        while (!inFlight.isEmpty()) {
            settleOldest();
            sendWaiting();
        }
    }

    /** A relay that states no limit may hang up on a large message. With nothing else in flight, the cause is known. */
    private void sendAlone(Unverified event) throws IOException {
        finish();
        contact.connection().pause(Duration.ZERO);
        waiting.add(new Outgoing(event, 0));
        try {
            sendWaiting();
            finish();
        } catch (IOException e) {
            if (setbacksInARow == 0) {
                refused(event.id(), "too large: the peer hung up or fell silent");
            }
            throw e;
        }
    }

    private void sendWaiting() throws IOException {
        while (!waiting.isEmpty()) {
            boolean full = inFlight.size() >= (gapNanos > 0 ? 1 : window) || bytesInFlight >= MAX_BYTES_IN_FLIGHT;
            // One event goes in any case. A long one has memory of its own.
            long wanted = COPIES
                    * (bytesInFlight + Math.min(waiting.element().event().json().length, MessageMemory.SHORT_BYTES));
            if (!inFlight.isEmpty() && (full || inFlight.element().answer().isDone() || !memory.tryResize(wanted))) {
                settleOldest();
                continue;
            }
            memory.resize(wanted);
            if (gapNanos > 0) {
                contact.connection().pause(Duration.ofNanos(gapNanos));
            }
            Outgoing next = waiting.remove();
            inFlight.add(new InFlight(next, contact.connection().publish(next.event()), setbacks));
            bytesInFlight += next.event().json().length;
        }
    }

    private void settleOldest() throws IOException {
        InFlight oldest = inFlight.remove();
        Outgoing outgoing = oldest.outgoing();
        bytesInFlight -= outgoing.event().json().length;
        Ok answer = await(oldest);
        memory.resize(COPIES * bytesInFlight);
        Reason reason = answer.reason();
        if (!answer.accepted() && (reason.is("rate-limited") || reason.is("error"))) {
            int errors = outgoing.errors() + (reason.is("error") ? 1 : 0);
            if (errors < MAX_ERRORS_FOR_AN_EVENT) {
                waiting.add(new Outgoing(outgoing.event(), errors));
            } else {
                tally.add(Count.FAILED, 1, reason.text());
            }
            if (oldest.setbacks() == setbacks) {
                slowDown(reason);
            }
            return;
        }
        if (answer.accepted()) {
            tally.add(reason.is("duplicate") ? Count.DUPLICATES : Count.SENT, 1);
        } else {
            refused(outgoing.event().id(), reason.text());
        }
        setbacksInARow = 0;
        window = Math.min(MAX_WINDOW, window + 1);
        gapNanos = gapNanos < LEAST_GAP_NANOS ? 0 : gapNanos - gapNanos / 8;
    }

    private Ok await(InFlight sent) throws IOException {
        try {
            return sent.answer().await();
        } catch (RelayRefusal | SocketTimeoutException e) {
            inFlight.forEach(other -> other.answer().close());
            throw new IOException("the peer gave no OK for an event: " + e.getMessage(), e);
        }
    }

    private void slowDown(Reason reason) throws IOException {
        setbacks++;
        if (++setbacksInARow > MAX_SETBACKS_IN_A_ROW) {
            throw new IOException("the peer takes no events: " + reason);
        }
        window = FIRST_WINDOW;
        gapNanos = Math.min(LONGEST_GAP_NANOS, Math.max(FIRST_GAP_NANOS, 2 * gapNanos));
    }

    private void refused(String id, String reason) {
        // strfry ends some reasons with the event's size, which would make each a reason of its own.
        tally.add(Count.REFUSED_THERE, 1, reason.isEmpty() ? "no reason given" : reason.replaceFirst(": [0-9]+$", ""));
        contact.refusals().markRefusedThere(id);
    }
}
