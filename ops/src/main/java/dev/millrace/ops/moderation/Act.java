package dev.millrace.ops.moderation;

import dev.millrace.schemas.access.SignIns;
import java.util.List;

/**
 * An administrative action, as the audit log records it: who did what, and why.
 *
 * @param actor a public key, or the name of an origin that has no key, such as {@link #OPERATOR}
 * @param parameters never a secret
 */
public record Act(String actor, String method, List<String> parameters, String reason) {
    /** The actor for local commands. Whoever can read the data folder has all of the owner's rights. */
    public static final String OPERATOR = SignIns.OPERATOR;
}
