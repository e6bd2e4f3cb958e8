package dev.millrace.gateway.signin;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.millrace.gateway.Services;
import dev.millrace.gateway.api.Call;
import dev.millrace.gateway.api.View;
import dev.millrace.schemas.access.SignIns;
import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.event.Nip19;
import dev.millrace.schemas.event.Outcome;
import dev.millrace.schemas.event.Refused;
import java.security.MessageDigest;
import java.util.Set;

/**
 * Someone who is signed in.
 *
 * @param principal a key, or {@link SignIns#OPERATOR}
 * @param isAdmin whether they signed in as an admin, and have been one since
 * @param formToken the CSRF token for their forms, which another site cannot know
 */
@Internal
public record SignedInUser(String principal, boolean isAdmin, String formToken) {
    public boolean isOperator() {
        return principal.equals(SignIns.OPERATOR);
    }

    public View view(Services services, Call call) {
        return new View(services, call, isOperator() ? Set.of() : Set.of(principal), isOperator());
    }

    public String shortName() {
        return isOperator() ? "the operator" : Nip19.npub(principal).substring(0, 14) + "…";
    }

    /** The fields of a form that was posted from one of the relay's own pages. Throws {@link Refused} for any other. */
    public Form form(Call call) {
        SessionCookies.checkSameOrigin(call);
        Form form = Form.parse(call.body());
        if (!MessageDigest.isEqual(form.first("token").getBytes(UTF_8), formToken.getBytes(UTF_8))) {
            throw new Refused(Outcome.RESTRICTED, "the form is not from this session; load the page again");
        }
        return form;
    }
}
