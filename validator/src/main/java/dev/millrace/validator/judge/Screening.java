package dev.millrace.validator.judge;

import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.log.Source;

/** The last word on an event that is about to be kept or passed on, for checks that have a state of their own. */
public interface Screening {
    /**
     * Throws {@link Refused} to stop it.
     *
     * @param json the event as it would be served
     * @param erases whether it is a deletion that has just erased something, and so takes no room
     */
    void check(Event event, byte[] json, Source source, boolean erases);
}
