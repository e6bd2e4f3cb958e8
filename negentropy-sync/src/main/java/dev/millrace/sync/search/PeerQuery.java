package dev.millrace.sync.search;

import dev.millrace.schemas.event.Refused;
import dev.millrace.schemas.event.Unverified;
import dev.millrace.sync.KnownPeer;
import dev.millrace.sync.client.Network;
import dev.millrace.sync.client.Pending;
import dev.millrace.sync.client.RelayConnection;
import dev.millrace.sync.client.RelayMessage.EndOfStored;
import dev.millrace.sync.client.RelayRefusal;
import dev.millrace.sync.client.Task;
import dev.millrace.sync.refusals.RefusalKind;
import java.io.IOException;
import java.net.SocketTimeoutException;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** Asks one peer, on a connection of its own, which has proved no key. Its task owns it. */
final class PeerQuery {
    private final Received received;
    private final Question question;
    private final RelayConnection connection;
    private @Nullable Pending<EndOfStored> request;
    private Optional<Ending> ending = Optional.empty();
    private int events;
    private long bytes;

    /** Starts to connect. Throws {@link Refused} if the peer's URL cannot be dialed. */
    PeerQuery(Network network, KnownPeer known, Question question, Received received, Task task) {
        this.question = question;
        this.received = received;
        connection = RelayConnection.dial(network, known.peer().url(), known.options(), task);
    }

    /** Empty until it has ended. */
    Optional<Ending> poll() {
        try {
            if (request == null && ending.isEmpty() && connection.isReady()) {
                request = connection.subscribe(question.filters(), this::take).orRefusedBy(RefusalKind::isKnown);
            }
            if (request != null && ending.isEmpty()) {
                request.poll().ifPresent(end -> end(hasMore(end) ? Ending.MORE : Ending.FINISHED));
            }
        } catch (RelayRefusal e) {
            end(Ending.REFUSED);
        } catch (SocketTimeoutException e) {
            end(Ending.SLOW);
        } catch (IOException e) {
            end(Ending.UNREACHABLE);
        }
        return ending;
    }

    /** Hangs up. What the peer has sent so far still counts. Only the first call has an effect. */
    void end(Ending how) {
        if (ending.isEmpty()) {
            ending = Optional.of(how);
            connection.abort(new IOException("the search is over"));
        }
    }

    private boolean hasMore(EndOfStored end) {
        return end.more() || (!end.finished() && question.mayBeFilledBy(events));
    }

    private void take(Unverified event) {
        if (ending.isPresent() || request == null || request.isDone()) {
            return; // Live events may follow the EOSE closely.
        }
        events++;
        bytes += event.json().length;
        if (events > question.maxEvents() || bytes > question.maxBytes()) {
            end(Ending.EXCESSIVE);
        } else if (event.fault().isEmpty() && !received.add(event.json())) {
            end(Ending.NO_MEMORY);
        }
    }
}
