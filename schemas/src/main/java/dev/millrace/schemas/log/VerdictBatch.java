package dev.millrace.schemas.log;

import dev.millrace.schemas.event.Verdict;
import java.util.List;

/**
 * A record on the verdicts topic: the verdicts for those items of a raw batch that stored no event.
 *
 * @param afterSequence the verdicts may be delivered once the partition's entries are readable up to this sequence
 */
public record VerdictBatch(long submitter, long judgedAtMillis, long afterSequence, List<Item> items) {

    /** The id is empty for a probe. */
    public record Item(long ticket, String id, Origin origin, Verdict verdict) {}
}
