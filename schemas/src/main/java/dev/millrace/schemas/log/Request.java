package dev.millrace.schemas.log;

import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.event.Unverified;

/** Something for the validator to judge. */
public sealed interface Request {

    /** An event as it came. Its id and author are well-formed, but only claims. */
    record Publish(String id, String author, byte[] json, Source source) implements Request {
        public Publish(Unverified event, Source source) {
            this(event.id(), event.author(), event.json(), source);
        }

        @Internal
        public Publish with(Clearance clearance) {
            return new Publish(id, author, json, source.with(clearance));
        }
    }

    /** Erases an event, if it is held. It is how a rule that spans authors reaches each author's partition. */
    record Erase(String id, String author, Cause cause) implements Request {}

    /** Answered once all that one partition has written is readable: proof that the whole pipeline works. */
    record Probe(int partition) implements Request {}
}
