package dev.millrace.sync.search;

import dev.millrace.schemas.event.Refused;
import dev.millrace.sync.KnownPeer;
import dev.millrace.sync.client.Network;
import dev.millrace.sync.client.Task;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;

/** Asks all the peers at once for one inquiry, until each has answered or the time is up. Its task owns it. */
final class Gathering {
    /** A connection's buffers, as a rule. The client charges for long messages itself. */
    private static final int CONNECTION_BYTES = 32 << 10;

    private record Candidate(KnownPeer known, Capabilities.Lookup lookup) {}

    final long deadline;

    private final Network network;
    private final Inquiry inquiry;
    private final Question question;
    private final Task task;

    /** A peer whose NIP-11 document takes longer than this is asked without it. */
    private final long lookupNanos;

    private final List<Candidate> unasked = new ArrayList<>();
    private final List<PeerQuery> asked = new ArrayList<>();
    private final List<Ending> endings = new ArrayList<>();

    Gathering(Network network, Inquiry inquiry, Question question, Task task, Duration patience) {
        this.network = network;
        this.inquiry = inquiry;
        this.question = question;
        this.task = task;
        deadline = task.after(patience);
        lookupNanos = patience.toNanos() / 2;
    }

    /** Before the first poll. */
    void add(KnownPeer known, Capabilities.Lookup lookup) {
        unasked.add(new Candidate(known, lookup));
        CompletableFuture<?> unused = lookup.claims().whenComplete((claims, failure) -> task.wake());
    }

    /** Counts the members of a long list that this relay does not dial. */
    void leaveOut(int unlinked) {
        endings.addAll(Collections.nCopies(unlinked, Ending.UNLINKED));
    }

    /** Whether it has finished. */
    boolean poll() {
        asked.removeIf(this::hasEnded);
        if (inquiry.hasEnded() || task.reached(deadline)) {
            hangUp();
        }
        unasked.removeIf(this::askIfDue);
        return unasked.isEmpty() && asked.isEmpty();
    }

    /** Gives up on the peers that have yet to answer. */
    void hangUp() {
        unasked.forEach(
                candidate -> endings.add(candidate.lookup().known().lacksSearch() ? Ending.NO_SEARCH : Ending.SLOW));
        unasked.clear();
        asked.forEach(query -> query.end(Ending.SLOW));
        asked.removeIf(this::hasEnded);
    }

    Inquiry.Result result() {
        return new Inquiry.Result(true, endings.contains(Ending.MORE), Ending.describe(endings));
    }

    private boolean hasEnded(PeerQuery query) {
        Optional<Ending> ending = query.poll();
        if (ending.isPresent()) {
            endings.add(ending.get());
            inquiry.memory.shrink(CONNECTION_BYTES);
        }
        return ending.isPresent();
    }

    private boolean askIfDue(Candidate candidate) {
        Capabilities.Lookup lookup = candidate.lookup();
        boolean due = lookup.claims().isDone() || task.reached(lookup.startedNanos() + lookupNanos);
        if (due) {
            ask(candidate.known(), lookup.known());
        }
        return due;
    }

    private void ask(KnownPeer known, Capabilities.Claims claims) {
        if (claims.lacksSearch()) {
            endings.add(Ending.NO_SEARCH);
        } else if (!inquiry.memory.tryGrow(CONNECTION_BYTES)) {
            endings.add(Ending.NO_MEMORY);
        } else {
            try {
                asked.add(new PeerQuery(network, known, question.limitedTo(claims.maxLimit()), inquiry.received, task));
            } catch (Refused notAnAddress) {
                endings.add(Ending.UNREACHABLE);
            }
        }
    }
}
