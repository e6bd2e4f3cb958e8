package dev.millrace.sync;

import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.filter.Filter;
import dev.millrace.schemas.filter.Visibility;
import dev.millrace.schemas.node.EventStore;
import java.util.List;
import java.util.function.Consumer;
import java.util.function.Supplier;

/** Subscribes to newly stored events only, skipping those that are already in the store. */
@Internal
public final class NewEventWatch {
    private NewEventWatch() {}

    /** The listener sees every new match, private or not, and must not block. */
    public static EventStore.Subscription subscribe(EventStore store, Filter filter, Consumer<Event> listener) {
        return subscribe(store, List.of(filter), () -> Visibility.EVERYTHING, live -> listener.accept(live.event()));
    }

    /** Throws {@link Refused} while the store is behind the log. */
    public static EventStore.Subscription subscribe(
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
