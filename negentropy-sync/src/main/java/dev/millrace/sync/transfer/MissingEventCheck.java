package dev.millrace.sync.transfer;

import dev.millrace.schemas.event.Refused;
import dev.millrace.schemas.filter.Filter;
import dev.millrace.sync.Direction;
import dev.millrace.sync.client.NegentropyRounds;
import dev.millrace.sync.client.Pending;
import dev.millrace.sync.client.RelayMessage;
import dev.millrace.sync.client.RelayRefusal;
import dev.millrace.sync.client.RelayTimeout;
import dev.millrace.sync.negentropy.IdSet;
import dev.millrace.sync.negentropy.Negentropy;
import dev.millrace.sync.transfer.Tally.Count;
import java.io.IOException;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;

/**
 * Finds out why a peer did not deliver events that it had listed. An event may have been deleted during the pass, and
 * strfry lists private events that it will not serve. Neither is a failure, and in both cases the event is absent from
 * a reconciliation of just these ids.
 */
final class MissingEventCheck implements AutoCloseable {
    private final List<String> ids;
    private final String reason;
    private final Tally tally;
    private final RefusalCache refusalCache;
    private final Set<String> withdrawn;
    private final Negentropy emptySetReconciler = new Negentropy(IdSet.of(List.of()), 0);
    private final NegentropyRounds rounds;
    private Optional<Pending<RelayMessage.Reconciliation>> answer = Optional.empty();
    private int roundsLeft;

    MissingEventCheck(Contact contact, List<String> ids, String reason, Tally tally, RefusalCache refusalCache) {
        this.ids = ids;
        this.reason = reason;
        this.tally = tally;
        this.refusalCache = refusalCache;
        withdrawn = new HashSet<>(ids);
        roundsLeft = ids.size();
        rounds = contact.connection().negentropyRounds(Filter.ALL.withIds(ids));
    }

    /** Whether the events have been counted. */
    boolean poll() throws IOException {
        try {
            if (!pollListing()) {
                return false;
            }
        } catch (RelayRefusal | RelayTimeout | Refused e) {
            withdrawn.clear();
        }
        close();
        for (String id : ids) {
            if (withdrawn.contains(id)) {
                refusalCache.setAsideDownload(id);
            } else {
                refusalCache.postponeDownload(id, false);
            }
        }
        tally.add(Count.WITHDRAWN, withdrawn.size(), "the peer keeps them private, or has since deleted them");
        tally.addOutstanding(Direction.DOWN, Count.MISSING, ids.size() - withdrawn.size(), reason);
        return true;
    }

    @Override
    public void close() {
        rounds.close();
    }

    private boolean pollListing() throws IOException {
        answer = answer.or(() -> Optional.of(rounds.send(emptySetReconciler.initiate())));
        while (answer.isPresent()) {
            Optional<RelayMessage.Reconciliation> listing = answer.get().poll();
            if (listing.isEmpty()) {
                return false;
            }
            if (roundsLeft-- == 0) {
                throw Refused.invalid("the peer's answers lead nowhere");
            }
            answer = emptySetReconciler
                    .proceed(
                            Negentropy.fromHex(listing.get().hex()),
                            Negentropy.Differences.of(id -> {}, withdrawn::remove))
                    .map(rounds::send);
        }
        return true;
    }
}
