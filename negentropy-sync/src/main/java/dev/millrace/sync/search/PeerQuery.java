package dev.millrace.sync.search;

import dev.millrace.schemas.event.Refused;
import dev.millrace.schemas.event.Unverified;
import dev.millrace.sync.KnownPeer;
import dev.millrace.sync.client.Pending;
import dev.millrace.sync.client.RelayConnection;
import dev.millrace.sync.client.RelayMessage.EndOfStored;
import dev.millrace.sync.client.RelayRefusal;
import dev.millrace.sync.client.Task;
import dev.millrace.sync.client.Transport;
import dev.millrace.sync.refusals.RefusalKind;
import java.io.IOException;
import java.net.SocketTimeoutException;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** Queries one peer, on its own unauthenticated connection. The search's task owns it. */
final class PeerQuery {
    private final ReceivedEvents received;
    private final PeerRequest peerRequest;
    private final RelayConnection connection;
    private @Nullable Pending<EndOfStored> request;
    private Optional<PeerOutcome> outcome = Optional.empty();
    private int events;
    private long bytes;

    /** Starts to connect. Throws {@link Refused} if the peer's URL cannot be dialed. */
    PeerQuery(Transport transport, KnownPeer knownPeer, PeerRequest peerRequest, ReceivedEvents received, Task task) {
        this.peerRequest = peerRequest;
        this.received = received;
        connection = RelayConnection.dial(transport, knownPeer.peer().url(), knownPeer.options(), task);
    }

    /** Empty until it has ended. */
    Optional<PeerOutcome> poll() {
        try {
            if (request == null && outcome.isEmpty() && connection.isReady()) {
                request = connection
                        .subscribe(peerRequest.filters(), this::onEvent)
                        .failOnNotice(RefusalKind::isKnown);
            }
            if (request != null && outcome.isEmpty()) {
                request.poll().ifPresent(end -> end(hasMore(end) ? PeerOutcome.MORE : PeerOutcome.FINISHED));
            }
        } catch (RelayRefusal e) {
            end(PeerOutcome.REFUSED);
        } catch (SocketTimeoutException e) {
            end(PeerOutcome.SLOW);
        } catch (IOException e) {
            end(PeerOutcome.UNREACHABLE);
        }
        return outcome;
    }

    /** Disconnects. The events received so far are kept. Only the first call has an effect. */
    void end(PeerOutcome result) {
        if (outcome.isEmpty()) {
            outcome = Optional.of(result);
            connection.abort(new IOException("the search is over"));
        }
    }

    private boolean hasMore(EndOfStored end) {
        return end.more() || (!end.finished() && peerRequest.mayHaveReachedLimit(events));
    }

    private void onEvent(Unverified event) {
        if (outcome.isPresent() || request == null || request.isDone()) {
            return; // Live events may follow the EOSE closely.
        }
        events++;
        bytes += event.json().length;
        if (events > peerRequest.maxEvents() || bytes > peerRequest.maxBytes()) {
            end(PeerOutcome.EXCESSIVE);
        } else if (event.fault().isEmpty() && !received.add(event.json())) {
            end(PeerOutcome.NO_MEMORY);
        }
    }
}
