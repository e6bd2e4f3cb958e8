package dev.millrace.schemas.log;

/**
 * A record on the events topic, or on the ephemeral one.
 *
 * @param sequence counts a partition's entries from 1; the validator knows it before Kafka assigns an offset
 * @param overwrites false only for the first entry under its key
 */
public record Entry(LogKey key, long sequence, Arrival arrival, boolean overwrites, Body body) {

    /** The request that led to an entry. */
    public record Arrival(long atMillis, long rawOffset, long submitter, long ticket) {}

    public sealed interface Body {}

    /**
     * A verified event.
     *
     * @param json as {@link EventJson#write} makes it
     * @param peer the URL of the peer that sent it, or empty
     */
    public record Accepted(String id, int kind, long createdAt, byte[] json, Origin origin, String peer)
            implements Body {}

    /**
     * An erasure: an event that was removed, or must be refused if it arrives. Under an address-deletion or vanish key,
     * the id and time are those of the request, and it covers everything dated up to then.
     */
    public record Erased(String id, long createdAt, Cause cause) implements Body {

        /** A tombstone for an id that a kind 5 names, but that is not stored in its author's partition. */
        public static Erased inAdvance(String id) {
            return new Erased(id, -1, Cause.DELETED);
        }

        public boolean isInAdvance() {
            return createdAt < 0;
        }
    }

    /** Rolls an idle partition's segment, so that compaction reaches what was erased. */
    public record Heartbeat() implements Body {}
}
