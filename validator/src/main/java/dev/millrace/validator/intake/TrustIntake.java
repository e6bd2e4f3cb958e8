package dev.millrace.validator.intake;

import dev.millrace.schemas.access.Level;
import dev.millrace.schemas.access.Mode;
import dev.millrace.schemas.access.Permissions;
import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.event.Verdict;
import dev.millrace.schemas.log.Clearance;
import dev.millrace.schemas.log.Origin;
import dev.millrace.schemas.log.Request;
import dev.millrace.schemas.node.Control;
import dev.millrace.schemas.node.ForwardingIntake;
import dev.millrace.schemas.node.Intake;
import dev.millrace.schemas.node.Reputation;
import java.util.OptionalInt;
import java.util.function.Consumer;
import java.util.function.Function;

/**
 * Marks the events whose authors rank at {@code access.min_trust} or above. Ranks change over time, and come from an
 * index, which a validator does not have. So the submitting node looks the rank up once, and records the result in the
 * request. The author is unverified here; the validator checks the signature as usual. Safe on any thread.
 *
 * @param ranks empty until the first ranking; it does not block
 */
@Internal
public record TrustIntake(Intake intake, Control control, Function<String, OptionalInt> ranks)
        implements ForwardingIntake {
    @Override
    public void submit(Request request, Consumer<Verdict> answer) {
        Permissions permissions = control.state().permissions();
        if (!permissions.rules().usesTrust()
                || !(request instanceof Request.Publish publish)
                || publish.source().clearance() != Clearance.NONE
                || publish.source().origin() == Origin.RELAY
                || permissions.level(publish.author()).isAtLeast(Level.WRITE)) {
            intake.submit(request, answer);
            return;
        }
        OptionalInt rank = ranks.apply(publish.author());
        if (rank.isEmpty() && permissions.rules().mode() == Mode.TRUST) {
            answer.accept(Reputation.notReady().verdict());
        } else {
            boolean trusted = rank.orElse(0) >= permissions.rules().strangers().minTrust();
            intake.submit(trusted ? publish.with(Clearance.TRUSTED) : publish, answer);
        }
    }

    /** False while the mode needs ranks, and there are none yet. */
    public static boolean isReady(Control control, Function<String, OptionalInt> ranks) {
        return control.state().rules().access().mode() != Mode.TRUST
                || ranks.apply("0".repeat(64)).isPresent();
    }
}
