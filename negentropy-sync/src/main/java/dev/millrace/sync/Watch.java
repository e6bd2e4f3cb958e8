package dev.millrace.sync;

import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.filter.Filter;
import dev.millrace.schemas.filter.Visibility;
import dev.millrace.schemas.node.EventStore;
import java.util.List;
import java.util.function.Consumer;
import java.util.function.Supplier;

/** Lets a plan that was made from stored events hear of new ones. */
@Internal
public final class Watch {
    private Watch() {}

    /** The listener sees every new match, private or not, and must not block. */
    public static EventStore.Subscription on(EventStore store, Filter filter, Consumer<Event> listener) {
        return on(store, List.of(filter), () -> Visibility.EVERYTHING, live -> listener.accept(live.event()));
    }

    /** Throws {@link Refused} while the store is behind the log. */
    public static EventStore.Subscription on(
            EventStore store, List<Filter> filters, Supplier<Visibility> view, Consumer<EventStore.Live> listener) {
        EventStore.Subscription subscription = store.subscribe(filters, new EventStore.Subscriber() {
            @Override
            public Visibility visibility() {
                return view.get();
            }

            @Override
            public void accept(EventStore.Live live) {
                listener.accept(live);
            }
        });
        subscription.snapshot().close();
        return subscription;
    }
}
