package dev.millrace.indexer.trust;

import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.node.Reputation;
import java.util.List;

/**
 * Why a key has the rank that it has.
 *
 * @param seeds how many there are; with none, ranks can be gamed
 * @param lost the weight that objections take
 * @param support those who give it the most, highest first
 * @param objections those who take the most
 */
@Internal
public record TrustReport(
        Reputation.Standing standing,
        Status status,
        int seeds,
        double weight,
        double lost,
        List<Source> support,
        List<Source> objections) {

    public enum Status {
        SEED,
        BANNED,
        DISTRUSTED,
        ORDINARY
    }

    /** {@code acts} are such as "follows" and "reports", and {@code weight} is what they give or take. */
    public record Source(String pubkey, int rank, List<String> acts, double weight) {}
}
