package dev.millrace.indexer.trust;

import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.node.Reputation;
import java.util.List;

/**
 * Explains a key's rank.
 *
 * @param seeds how many seeds there are; with none, ranks can be gamed
 * @param subtractedWeight the weight that objections subtract
 * @param support the keys that give it the most weight, highest first
 * @param objections the keys that subtract the most
 */
@Internal
public record TrustReport(
        Reputation.KeyRank keyRank,
        Status status,
        int seeds,
        double weight,
        double subtractedWeight,
        List<Source> support,
        List<Source> objections) {

    public enum Status {
        SEED,
        BANNED,
        DISTRUSTED,
        ORDINARY
    }

    /** {@code actions} are such as "follows" and "reports", and {@code weight} is what they give or take. */
    public record Source(String pubkey, int rank, List<String> actions, double weight) {}
}
