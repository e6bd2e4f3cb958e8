package dev.millrace.schemas.log;

import java.util.List;

/**
 * A record on the raw topic: the requests that one node batched for one partition while its last send was in flight.
 *
 * @param submitter random for each run of a node
 * @param controlOffset the offset up to which the node had applied the control topic; the validator waits to reach it
 */
public record RawBatch(long submitter, long sentAtMillis, long controlOffset, List<Item> items) {

    /** Answers are matched to tickets, never to ids, which anyone can claim. */
    public record Item(long ticket, Request request) {}
}
