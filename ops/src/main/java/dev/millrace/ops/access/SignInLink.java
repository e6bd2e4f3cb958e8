package dev.millrace.ops.access;

import dev.millrace.gateway.PublicUrls;
import dev.millrace.ops.console.Failure;
import dev.millrace.ops.moderation.Act;
import dev.millrace.ops.moderation.AuditLog;
import dev.millrace.schemas.access.SignIns;
import dev.millrace.schemas.event.Nip19;
import dev.millrace.schemas.event.Refused;
import dev.millrace.schemas.node.Control;
import java.time.Instant;
import java.util.List;

/**
 * The node's side of {@code admin console}. It is not a management method, because whoever has a link can act as the
 * key that it was made for.
 */
final class SignInLink {
    static final String METHOD_NAME = "console";

    private SignInLink() {}

    /** With no parameter the link is the operator's own, and with a key it signs that key in. */
    static String create(Control control, AuditLog audit, List<String> parameters) {
        if (parameters.size() > 1) {
            throw Refused.invalid(METHOD_NAME + " takes [KEY]");
        }
        String subject = parameters.isEmpty() ? SignIns.OPERATOR : Nip19.pubkey(parameters.get(0));
        String baseUrl = PublicUrls.of(control)
                .webAddress()
                .orElseThrow(() -> new Failure("the relay has no address yet; run `millrace serve` first"));
        String code = SignIns.randomCode();
        audit.commit(
                new Act(Act.OPERATOR, METHOD_NAME, parameters.isEmpty() ? List.of() : List.of(subject), ""),
                List.of(SignIns.link(code, subject, Instant.now().getEpochSecond())));
        return baseUrl + "/sign-in?link=" + code;
    }
}
