package dev.millrace.ops.node;

import dev.millrace.validator.Validator;
import java.util.Optional;

/** Why a node's parts cannot take work yet. Strangers may read the reasons, so they name no file. */
final class Readiness {
    private Readiness() {}

    /** A node has one of the two at least. */
    static Optional<String> whyNot(Optional<Validator> validator, Optional<Node.Front> front) {
        int percentRead = validator.map(Validator::percentCaughtUp).orElse(100);
        if (percentRead < 100) {
            return Optional.of("the validator is catching up with the log before it joins: " + percentRead + "%");
        }
        if (front.isPresent()) {
            return whyNot(front.get());
        }
        return validator.orElseThrow().isRunning()
                ? Optional.empty()
                : Optional.of("the validator is joining the others");
    }

    private static Optional<String> whyNot(Node.Front front) {
        int percent = front.indexer().percentReady();
        if (percent < 100) {
            return Optional.of("the index is being built from the log: " + percent + "%"
                    + front.indexer()
                            .timeLeft()
                            .map(left -> ", with " + left + " to go")
                            .orElse(""));
        }
        if (!front.moderation().isReady()) {
            return Optional.of("the admins' follow lists are being read");
        }
        if (!front.trust().isReady()) {
            return Optional.of("trust is being worked out");
        }
        return front.pulse().isBeating() ? Optional.empty() : Optional.of("the log is not taking events");
    }
}
