package dev.millrace.schemas.log;

import java.util.List;

/**
 * A record on the raw topic: what one node gathered for one partition while its last send was in flight.
 *
 * @param submitter random for each run of a node
 * @param controlOffset how much of the control topic the node had applied; the validator waits to have as much
 */
public record RawBatch(long submitter, long sentAtMillis, long controlOffset, List<Item> items) {

    /** Answers are matched to tickets, never to ids, which anyone can claim. */
    public record Item(long ticket, Request request) {}
}
