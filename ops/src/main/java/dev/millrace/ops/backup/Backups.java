package dev.millrace.ops.backup;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.millrace.gateway.media.Blob;
import dev.millrace.ops.damage.BrokerFiles;
import dev.millrace.ops.damage.CompactedTopicReader;
import dev.millrace.ops.damage.LostRecordCheck;
import dev.millrace.ops.media.MediaFeature;
import dev.millrace.ops.node.DataFolder;
import dev.millrace.ops.node.Feature;
import dev.millrace.ops.node.Node;
import dev.millrace.ops.node.Role;
import dev.millrace.ops.operator.Conversation;
import dev.millrace.ops.settings.CoreSettings;
import dev.millrace.schemas.event.Json;
import dev.millrace.schemas.log.ControlChange;
import dev.millrace.schemas.log.Entry;
import dev.millrace.schemas.log.KafkaLog;
import dev.millrace.schemas.log.LogCodec;
import dev.millrace.schemas.log.LogDamage;
import dev.millrace.schemas.log.Place;
import dev.millrace.schemas.log.Topics;
import dev.millrace.schemas.node.ControlState;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.function.Function;
import org.apache.kafka.clients.consumer.ConsumerRecord;

/**
 * The backup feature: the node's side of {@code backup} and {@code verify}. A restore runs no node, since nothing else
 * may write meanwhile.
 */
public final class Backups implements Feature {

    @Override
    public List<Object> commands() {
        return List.of(new BackupCommand(), new RestoreCommand(), new VerifyCommand());
    }

    @Override
    public boolean needsIndex() {
        return false;
    }

    @Override
    public void attach(Node node) {
        LogRestorer.checkNoUnfinishedRestore(node.control().state());
        node.offer(BackupCommand.OPERATION, (none, command) -> {
            checkFiles(node);
            BackupCoverage coverage = sendEvents(node.log(), command);
            // After the events, so that the bans are no older than they are.
            ControlState blobRecords = sendControl(node.log(), command);
            List<String> faults = new ArrayList<>();
            blobs(node)
                    .read(blobRecords, chunk -> send(chunk.toBytes(), command), faults::add)
                    .forEach(deleted -> send(new BackupItem.OfControl(deleted.remove()).toBytes(), command));
            if (node.has(Role.INDEXER)) {
                coverage.checkAgainst(node.store());
            }
            if (!faults.isEmpty()) {
                send(
                        BackupCommand.encodeWarning(
                                faults.get(0) + "; blobs that are missing or damaged: " + faults.size()),
                        command);
            }
        });
        node.offer(VerifyCommand.OPERATION, (none, command) -> {
            checkFiles(node);
            Consumer<String> differences = difference ->
                    send(Json.object().put("difference", difference).toString().getBytes(UTF_8), command);
            DataFolder folder = node.folder();
            long events = new LogVerifier(node.log(), node.intake(), node.store()).run(folder.scratch(), differences);
            if (node.has(Role.VALIDATOR)) {
                LostRecordCheck.run(
                        node.log(),
                        Optional.empty(),
                        folder.validator(),
                        folder.scratch(),
                        () -> {},
                        loss -> differences.accept("the log has lost " + loss));
            }
            blobs(node).verify(differences);
            command.summarize(events + " events compared");
            command.send(Json.object().put("events", events));
        });
    }

    /** A consumer checks each batch's CRC. Damage outside that can make it skip records silently. */
    private static void checkFiles(Node node) throws IOException {
        if (node.settings().get(CoreSettings.BOOTSTRAP).isEmpty()) {
            new BrokerFiles(node.folder().kafka(), node.log().topics()).checkWhileRunning(() -> false);
        }
    }

    private static BlobFiles blobs(Node node) {
        return new BlobFiles(MediaFeature.folder(node.settings(), node.folder()), node.control());
    }

    private static BackupCoverage sendEvents(KafkaLog log, Conversation command) {
        Topics topics = log.topics();
        BackupCoverage coverage = new BackupCoverage(topics.partitions());
        send(
                new CompactedTopicReader(log, topics.events(), topics.partitions()),
                record -> {
                    Entry entry = LogCodec.decodeEntry(record.key(), record.value());
                    coverage.add(new Place(record.partition(), entry.sequence()));
                    return new BackupItem.OfEvents(entry);
                },
                command);
        return coverage;
    }

    /** Sends the control topic, and returns a state with only the blob records among those sent. */
    private static ControlState sendControl(KafkaLog log, Conversation command) {
        Map<String, ControlChange> blobs = new HashMap<>();
        send(
                new CompactedTopicReader(log, log.topics().control(), 1),
                record -> {
                    ControlChange change = LogCodec.decodeControl(record.value());
                    if (Blob.isRecord(change)) {
                        blobs.compute(
                                change.name(), (name, old) -> change.value().isPresent() ? change : null);
                    }
                    return new BackupItem.OfControl(change);
                },
                command);
        return ControlState.EMPTY.with(List.copyOf(blobs.values()), 0);
    }

    private static void send(
            CompactedTopicReader topic,
            Function<ConsumerRecord<byte[], byte[]>, BackupItem> decoder,
            Conversation command) {
        try (topic) {
            topic.read(record -> {
                try {
                    send(decoder.apply(record).toBytes(), command);
                } catch (IllegalArgumentException e) {
                    throw LogDamage.unreadable(record.topic(), record.partition(), record.offset(), e);
                }
            });
        }
    }

    private static void send(byte[] message, Conversation command) {
        try {
            command.send(message);
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }
}
