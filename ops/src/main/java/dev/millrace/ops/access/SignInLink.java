package dev.millrace.ops.access;

import dev.millrace.gateway.PublicUrls;
import dev.millrace.ops.console.Failure;
import dev.millrace.ops.moderation.Act;
import dev.millrace.ops.node.Node;
import dev.millrace.schemas.access.SignIns;
import dev.millrace.schemas.event.Nip19;
import dev.millrace.schemas.event.Refused;
import java.time.Instant;
import java.util.List;

/** The node's side of {@code admin console}. It is no management method: whoever has a link acts as its holder. */
final class SignInLink {
    static final String WORD = "console";

    private SignInLink() {}

    /** With no parameter the link is the operator's own, and with a key it signs that key in. */
    static String create(Node node, List<String> parameters) {
        if (parameters.size() > 1) {
            throw Refused.invalid(WORD + " takes [KEY]");
        }
        String who = parameters.isEmpty() ? SignIns.OPERATOR : Nip19.pubkey(parameters.get(0));
        String base = PublicUrls.of(node.control())
                .webAddress()
                .orElseThrow(() -> new Failure("the relay has no address yet; run `millrace serve` first"));
        String code = SignIns.randomCode();
        node.moderation()
                .audit()
                .commit(
                        new Act(Act.OPERATOR, WORD, parameters.isEmpty() ? List.of() : List.of(who), ""),
                        List.of(SignIns.link(code, who, Instant.now().getEpochSecond())));
        return base + "/sign-in?link=" + code;
    }
}
