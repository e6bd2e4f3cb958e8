package dev.millrace.schemas.node;

import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.Refused;
import dev.millrace.schemas.event.Verdict;
import dev.millrace.schemas.filter.Filter;
import dev.millrace.schemas.filter.Visibility;
import dev.millrace.schemas.log.Entry;
import dev.millrace.schemas.log.Place;
import java.util.List;

/**
 * The read path: snapshots of the stored events, and live subscriptions. Safe on any thread. Both methods throw
 * {@link Refused} until the store has read the log as it was at startup.
 */
public interface EventStore {
    /** How many threads answer clients' reads: more than the cores, so that some can wait for the disk. */
    @Internal
    int READER_THREADS = Math.max(4, 2 * Runtime.getRuntime().availableProcessors());

    /** All that has been acknowledged so far. */
    Snapshot snapshot();

    /** Takes a snapshot, and passes the subscriber each matching event that is not in it: no gap and no repeat. */
    Subscription subscribe(List<Filter> filters, Subscriber subscriber);

    /** Called on the one thread that feeds all subscribers, so it must not block. */
    interface Subscriber {

        /** Called for each event, so that a change takes effect on open subscriptions. */
        Visibility visibility();

        void accept(Live event);
    }

    /** A subscriber for an untrusted client, whose searches may use only a limited share of the live feed's time. */
    @Internal
    interface MeteredSubscriber extends Subscriber {
        /** Subscribers with equal owners share one time limit. */
        Object owner();

        /** Called in place of a delivery, once the subscription has been cancelled. */
        void fail(Verdict verdict);
    }

    /** An event as it arrives. All subscribers share it. */
    record Live(Event event, Entry.Accepted stored, Place place) {}

    interface Subscription {

        /** The events stored before the live ones began. The caller closes it. */
        Snapshot snapshot();

        /** A delivery that is under way may still arrive. */
        void cancel();
    }
}
