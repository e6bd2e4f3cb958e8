package dev.millrace.sync.search;

import dev.millrace.schemas.event.Refused;
import dev.millrace.sync.KnownPeer;
import dev.millrace.sync.client.Task;
import dev.millrace.sync.client.Transport;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;

/**
 * Queries all peers concurrently for one search, until each has answered or the deadline passes. The search's task owns
 * it.
 */
final class SearchFanOut {
    /** The typical size of a connection's buffers. The client reserves memory for long messages itself. */
    private static final int CONNECTION_BYTES = 32 << 10;

    private record Candidate(KnownPeer knownPeer, PeerCapabilities.Lookup lookup) {}

    final long deadline;

    private final Transport transport;
    private final FederatedSearch search;
    private final PeerRequest request;
    private final Task task;

    /** A peer whose NIP-11 document takes longer than this is asked without it. */
    private final long lookupTimeoutNanos;

    private final List<Candidate> waiting = new ArrayList<>();
    private final List<PeerQuery> running = new ArrayList<>();
    private final List<PeerOutcome> outcomes = new ArrayList<>();

    SearchFanOut(Transport transport, FederatedSearch search, PeerRequest request, Task task, Duration timeout) {
        this.transport = transport;
        this.search = search;
        this.request = request;
        this.task = task;
        deadline = task.deadlineAfter(timeout);
        lookupTimeoutNanos = timeout.toNanos() / 2;
    }

    /** Call it before the first poll. */
    void add(KnownPeer knownPeer, PeerCapabilities.Lookup lookup) {
        waiting.add(new Candidate(knownPeer, lookup));
        CompletableFuture<?> unused = lookup.capabilities().whenComplete((capabilities, failure) -> task.wake());
    }

    /** Counts the members of a long list that this relay does not dial. */
    void addUnlinked(int unlinked) {
        outcomes.addAll(Collections.nCopies(unlinked, PeerOutcome.UNLINKED));
    }

    /** Whether it has finished. */
    boolean poll() {
        running.removeIf(this::hasEnded);
        if (search.hasEnded() || task.hasReached(deadline)) {
            cancelRemaining();
        }
        waiting.removeIf(this::queryIfDue);
        return waiting.isEmpty() && running.isEmpty();
    }

    /** Gives up on the peers that have yet to answer. */
    void cancelRemaining() {
        waiting.forEach(candidate -> outcomes.add(
                candidate.lookup().capabilitiesOrDefault().lacksSearch() ? PeerOutcome.NO_SEARCH : PeerOutcome.SLOW));
        waiting.clear();
        running.forEach(query -> query.end(PeerOutcome.SLOW));
        running.removeIf(this::hasEnded);
    }

    FederatedSearch.Result result() {
        return new FederatedSearch.Result(true, outcomes.contains(PeerOutcome.MORE), PeerOutcome.describe(outcomes));
    }

    private boolean hasEnded(PeerQuery query) {
        Optional<PeerOutcome> outcome = query.poll();
        if (outcome.isPresent()) {
            outcomes.add(outcome.get());
            search.memory.shrink(CONNECTION_BYTES);
        }
        return outcome.isPresent();
    }

    private boolean queryIfDue(Candidate candidate) {
        PeerCapabilities.Lookup lookup = candidate.lookup();
        boolean due = lookup.capabilities().isDone() || task.hasReached(lookup.startedNanos() + lookupTimeoutNanos);
        if (due) {
            startQuery(candidate.knownPeer(), lookup.capabilitiesOrDefault());
        }
        return due;
    }

    private void startQuery(KnownPeer knownPeer, PeerCapabilities.Capabilities capabilities) {
        if (capabilities.lacksSearch()) {
            outcomes.add(PeerOutcome.NO_SEARCH);
        } else if (!search.memory.tryGrow(CONNECTION_BYTES)) {
            outcomes.add(PeerOutcome.NO_MEMORY);
        } else {
            try {
                running.add(new PeerQuery(
                        transport, knownPeer, request.limitedTo(capabilities.maxLimit()), search.received, task));
            } catch (Refused notAnAddress) {
                outcomes.add(PeerOutcome.UNREACHABLE);
            }
        }
    }
}
