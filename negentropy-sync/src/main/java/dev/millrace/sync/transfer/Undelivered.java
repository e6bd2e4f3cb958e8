package dev.millrace.sync.transfer;

import dev.millrace.schemas.event.Refused;
import dev.millrace.schemas.filter.Filter;
import dev.millrace.sync.Direction;
import dev.millrace.sync.client.NoAnswer;
import dev.millrace.sync.client.Pending;
import dev.millrace.sync.client.RelayMessage;
import dev.millrace.sync.client.RelayRefusal;
import dev.millrace.sync.client.Rounds;
import dev.millrace.sync.negentropy.IdSet;
import dev.millrace.sync.negentropy.Negentropy;
import dev.millrace.sync.transfer.Tally.Count;
import java.io.IOException;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;

/**
 * Finds out why a peer left out events that it had listed. One may have been deleted during the pass, and strfry lists
 * private events that it will not serve. Neither is a failure, and both show when the peer is asked to list just these ids.
 */
final class Undelivered implements AutoCloseable {
    private final List<String> ids;
    private final String why;
    private final Tally tally;
    private final RefusalMemory memory;
    private final Set<String> withdrawn;
    private final Negentropy nothingHere = new Negentropy(IdSet.of(List.of()), 0);
    private final Rounds rounds;
    private Optional<Pending<RelayMessage.Reconciliation>> answer = Optional.empty();
    private int roundsLeft;

    Undelivered(Contact contact, List<String> ids, String why, Tally tally, RefusalMemory memory) {
        this.ids = ids;
        this.why = why;
        this.tally = tally;
        this.memory = memory;
        withdrawn = new HashSet<>(ids);
        roundsLeft = ids.size();
        rounds = contact.connection().rounds(Filter.ALL.withIds(ids));
    }

    /** Whether the events have been counted. */
    boolean poll() throws IOException {
        try {
            if (!pollListing()) {
                return false;
            }
        } catch (RelayRefusal | NoAnswer | Refused e) {
            withdrawn.clear();
        }
        close();
        for (String id : ids) {
            if (withdrawn.contains(id)) {
                memory.setAsideFetching(id);
            } else {
                memory.postponeFetching(id, false);
            }
        }
        tally.add(Count.WITHDRAWN, withdrawn.size(), "the peer keeps them private, or has since deleted them");
        tally.owe(Direction.DOWN, Count.MISSING, ids.size() - withdrawn.size(), why);
        return true;
    }

    @Override
    public void close() {
        rounds.close();
    }

    private boolean pollListing() throws IOException {
        answer = answer.or(() -> Optional.of(rounds.send(nothingHere.initiate())));
        while (answer.isPresent()) {
            Optional<RelayMessage.Reconciliation> listing = answer.get().poll();
            if (listing.isEmpty()) {
                return false;
            }
            if (roundsLeft-- == 0) {
                throw Refused.invalid("the peer's answers lead nowhere");
            }
            answer = nothingHere
                    .proceed(
                            Negentropy.fromHex(listing.get().hex()),
                            Negentropy.Differences.of(id -> {}, withdrawn::remove))
                    .map(rounds::send);
        }
        return true;
    }
}
