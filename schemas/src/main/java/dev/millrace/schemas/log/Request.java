package dev.millrace.schemas.log;

import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.event.Unverified;

/** A request to the validator, carried on the raw topic. */
public sealed interface Request {

    /** Publishes an event, as it was received. Its id and author are well-formed, but unverified. */
    record Publish(String id, String author, byte[] json, Source source) implements Request {
        public Publish(Unverified event, Source source) {
            this(event.id(), event.author(), event.json(), source);
        }

        @Internal
        public Publish with(Clearance clearance) {
            return new Publish(id, author, json, source.with(clearance));
        }
    }

    /** Erases an event, if it is stored. This is how a rule that spans authors reaches each author's partition. */
    record Erase(String id, String author, Cause cause) implements Request {}

    /** Answered once everything written to one partition is readable, which shows that the whole pipeline works. */
    record Probe(int partition) implements Request {}
}
