package dev.millrace.ops.node;

import dev.millrace.indexer.Indexer;
import dev.millrace.indexer.store.Index;
import dev.millrace.ops.kafka.Erasure;
import dev.millrace.ops.kafka.TopicLayout;
import dev.millrace.ops.metrics.Meters;
import dev.millrace.ops.moderation.DiskFloor;
import dev.millrace.ops.moderation.Moderation;
import dev.millrace.ops.settings.AccessSettings;
import dev.millrace.ops.settings.CoreSettings;
import dev.millrace.ops.settings.Settings;
import dev.millrace.schemas.log.KafkaLog;
import dev.millrace.schemas.node.Control;
import dev.millrace.schemas.node.Intake;
import dev.millrace.validator.WritePath;
import dev.millrace.validator.hold.HoldQueue;
import dev.millrace.validator.intake.MembershipIntake;
import dev.millrace.validator.intake.Pulse;
import dev.millrace.validator.intake.RawIntake;
import dev.millrace.validator.intake.TrustIntake;
import java.io.IOException;
import java.time.Clock;
import java.time.Duration;
import java.util.Optional;
import java.util.OptionalInt;
import java.util.function.Function;

/** The parts of a node that has an index: the index itself, the write path, and moderation. */
final class IndexingParts {
    private final Control control;
    private final Indexer indexer;
    private final Pulse pulse;
    private final Intake intake;

    @SuppressWarnings("NullAway.Init") // The write path starts it.
    private Moderation moderation;

    /** The node closes the parts. Its log, control topic and meters must be open. */
    IndexingParts(Node node, Erasure erasure, Clock clock) throws IOException {
        KafkaLog log = node.log();
        Settings settings = node.settings();
        Meters meters = node.meters();
        control = node.control();
        RawIntake rawIntake = node.own(new RawIntake(log, control, clock, meters.stages(), node::fail));
        Index.Options indexOptions =
                new Index.Options(clock, Duration.ofMillis(settings.get(CoreSettings.QUERY_MILLIS)), erasure.period());
        indexer = node.own(
                new Indexer(log, node.folder().index(), indexOptions, control, rawIntake, meters.stages(), node::fail));
        pulse = node.own(new Pulse(rawIntake, log.topics().partitions(), node::fail));
        DiskFloor disk = new DiskFloor(
                node.folder().root().toFile()::getUsableSpace,
                (long) settings.get(AccessSettings.MIN_FREE_MEGABYTES) << 20);
        TopicLayout layout =
                new TopicLayout(log.topics(), erasure, node.embeddedBroker().isPresent());
        HoldQueue holdQueue = node.own(new HoldQueue(
                log, control, () -> layout.createHeldTopic(log.client()), erasure.period(), clock, node::fail));
        Function<Intake, MembershipIntake.RuleChanges> startModeration = next -> {
            moderation = node.own(new Moderation(log, control, next, indexer, holdQueue, disk, clock, node::fail));
            return moderation::applyRuleChange;
        };
        intake = new WritePath(
                        rawIntake,
                        control,
                        indexer,
                        holdQueue,
                        meters.writeRecorder(),
                        disk::isReached,
                        this::rank,
                        startModeration,
                        clock,
                        node::fail)
                .start(node::own);
    }

    Indexer indexer() {
        return indexer;
    }

    Intake intake() {
        return intake;
    }

    Moderation moderation() {
        return moderation;
    }

    /** The reason is public, so it names no file. */
    Optional<String> whyNotReady() {
        int percent = indexer.percentReady();
        if (percent < 100) {
            return Optional.of("the index is being built from the log: " + percent + "%"
                    + indexer.timeLeft()
                            .map(left -> ", with " + left + " to go")
                            .orElse(""));
        }
        if (!moderation.isReady()) {
            return Optional.of("the admins' follow lists are being read");
        }
        if (!TrustIntake.isReady(control, this::rank)) {
            return Optional.of("trust is being worked out");
        }
        return pulse.isBeating() ? Optional.empty() : Optional.of("the log is not taking events");
    }

    private OptionalInt rank(String key) {
        return indexer.ranked().seededRank(key);
    }
}
