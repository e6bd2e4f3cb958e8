package dev.millrace.ops.moderation;

import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.filter.Filter;
import dev.millrace.validator.relay.EventEraser;

/**
 * Event eraser: erases the stored events that match a filter, and keeps their ids from being stored again. Safe on any
 * thread.
 */
public final class Eraser {
    private final EventEraser delegate;

    Eraser(EventEraser delegate) {
        this.delegate = delegate;
    }

    /** Erases the newest matches, including hidden ones, up to the filter's limit if it has one. Returns how many. */
    public long erase(Filter filter) {
        return delegate.erase(filter);
    }

    /** Aborts an erasure that is in progress. */
    public void stop() {
        delegate.stop();
    }

    @Internal
    public EventEraser delegate() {
        return delegate;
    }
}
