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

/** The one way out. Safe on any thread. Both methods throw {@link Refused} while the store is behind the log. */
public interface EventStore {
    /** How many threads answer clients' reads: more than the cores, so that some can wait for the disk. */
    @Internal
    int READING_THREADS = Math.max(4, 2 * Runtime.getRuntime().availableProcessors());

    /** All that has been acknowledged so far. */
    Snapshot snapshot();

    /** Takes a snapshot, and passes the subscriber each matching event that is not in it: no gap and no repeat. */
    Subscription subscribe(List<Filter> filters, Subscriber subscriber);

    /** Called on the one thread that feeds all subscribers, so it must not block. */
    interface Subscriber {

        /** Asked for each event, so that a change takes effect on open subscriptions. */
        Visibility visibility();

        void accept(Live event);
    }

    /** A stranger's subscriber, whose searches may take only so much of the feed's time. */
    @Internal
    interface MeteredSubscriber extends Subscriber {
        /** Subscribers with equal owners share one allowance. */
        Object owner();

        /** Called in place of a delivery, once the subscription has been cancelled. */
        void fail(Verdict verdict);
    }

    /** An event as it arrives. All subscribers share it. */
    record Live(Event event, Entry.Accepted stored, Place place) {}

    interface Subscription {

        /** The stored side of the hand-over. The caller closes it. */
        Snapshot snapshot();

        /** A delivery that is under way may still arrive. */
        void cancel();
    }
}
