package dev.millrace.validator.judge;

import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.log.Source;

/** The stateful checks (quotas, rate limits and the plugin), run last on an event that is about to be accepted. */
public interface Screening {
    /**
     * Throws {@link Refused} to refuse the event.
     *
     * @param json the event as it would be served
     * @param erases whether it is a deletion that has just erased something, and so adds no net storage
     */
    void check(Event event, byte[] json, Source source, boolean erases);
}
