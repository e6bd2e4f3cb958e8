package dev.millrace.ops.moderation;

import dev.millrace.schemas.access.SignIns;
import java.util.List;

/**
 * Who did what, and why.
 *
 * @param actor a public key, or the name of a way in that has none, such as {@link #OPERATOR}
 * @param parameters never a secret
 */
public record Act(String actor, String method, List<String> parameters, String reason) {
    /** Whoever can read the data folder, and so may do all that the owner may. */
    public static final String OPERATOR = SignIns.OPERATOR;
}
