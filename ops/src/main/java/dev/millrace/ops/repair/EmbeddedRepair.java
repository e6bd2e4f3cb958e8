package dev.millrace.ops.repair;

import dev.millrace.ops.console.Failure;
import dev.millrace.ops.damage.BrokerFiles;
import dev.millrace.ops.damage.LocalCopies;
import dev.millrace.ops.damage.PartitionFolder;
import dev.millrace.ops.kafka.EmbeddedBroker;
import dev.millrace.ops.node.DataFolder;
import dev.millrace.ops.node.OpenLog;
import dev.millrace.schemas.log.CopyPosition;
import dev.millrace.schemas.log.Topics;
import java.io.IOException;
import java.nio.file.Files;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.OptionalInt;
import java.util.Set;
import java.util.function.Predicate;
import java.util.stream.Stream;
import org.apache.commons.io.file.PathUtils;
import org.apache.kafka.common.TopicPartition;

/**
 * Builds a new log for the embedded broker, beside the damaged one. That repairs Kafka's own metadata too, and leaves
 * the damaged files as they were.
 */
record EmbeddedRepair(Repair.Request request, FolderSwap folderSwap, RepairReport report) {
    /** Returns whether there was damage. If so, only {@link FolderSwap#finish} is left to do. */
    boolean run() throws Exception {
        DataFolder folder = request.folder();
        folder.checkNoCluster();
        LocalCopies copies = folder.localCopies();
        BrokerFiles files = new BrokerFiles(folder.kafka(), topics(copies));
        Topics topics = files.topics();
        files.checkAll(copies).forEach(report::addDamage);
        if (Files.exists(folder.logFailureMarker())) {
            report.addDamage("the relay's last run failed on its log");
        }
        Predicate<CopyPosition> isOfThisLog = isOfThisLog(files);
        Stream.concat(copies.eventPositions().stream(), copies.control().stream())
                .filter(isOfThisLog.negate())
                .forEach(copy -> report.addDamage(copy.name() + " comes from another log"));
        LogSource source = new FileSource(files);
        try (Repair repair = new Repair(request, topics, source, isOfThisLog, report)) {
            repair.collect(
                    copies.control().filter(isOfThisLog).isPresent(),
                    files.recoveryPoints().getOrDefault(new TopicPartition(topics.control(), 0), 0L));
            if (!report.hasDamage()) {
                return false;
            }
            checkDiskSpace(files);
            EmbeddedBroker broker =
                    EmbeddedBroker.start(folderSwap.newLog(), folder.secret(), OpenLog.erasure(request.settings()));
            try (OpenLog target = OpenLog.onBroker(broker, topics, request.settings(), true);
                    RecordWriter out = new RecordWriter(target.log())) {
                repair.control.write(source, true, out);
                repair.events.write(source, partition -> true, out);
                if (!request.acceptLostRules()) { // Without its rules, the relay would accept what it had refused.
                    new RawTail(source, topics).copyTo(out);
                }
                out.finish();
            }
        }
        report.save();
        folderSwap.commit();
        return true;
    }

    /** These settings may differ from the running relay's, so the partitions are counted on disk where possible. */
    private Topics topics(LocalCopies copies) throws IOException {
        Topics configured = OpenLog.topics(request.settings());
        List<PartitionFolder> folders = new BrokerFiles(request.folder().kafka(), configured).partitions();
        Set<String> ownTopics =
                Set.of(configured.events(), configured.raw(), configured.verdicts(), configured.ephemeral());
        OptionalInt found = folders.stream()
                .filter(folder -> ownTopics.contains(folder.topic()))
                .mapToInt(folder -> folder.partition() + 1)
                .max();
        for (PartitionFolder folder : folders) {
            if (found.isEmpty() && folder.topic().endsWith("events")) {
                throw new Failure("the log has the topic " + folder.topic() + " and no " + configured.events()
                        + "; set log.prefix");
            }
        }
        Optional<Integer> indexed = copies.index()
                .or(copies::previousIndex)
                .map(index -> index.partitions().size());
        return new Topics(configured.prefix(), found.orElse(indexed.orElse(configured.partitions())));
    }

    /** Compares topic ids. If no partition is left to give one, every copy is taken to be of this log. */
    private static Predicate<CopyPosition> isOfThisLog(BrokerFiles files) throws IOException {
        Set<String> ids = new HashSet<>();
        for (PartitionFolder folder : files.partitions()) {
            if (folder.topic().equals(files.topics().events())) {
                folder.topicId().ifPresent(ids::add);
            }
        }
        return copy -> ids.isEmpty() || ids.contains(copy.logId());
    }

    private void checkDiskSpace(BrokerFiles files) throws IOException {
        long needed = 0;
        for (PartitionFolder folder : files.partitions()) {
            needed += folder.topic().equals(files.topics().events()) ? PathUtils.sizeOfDirectory(folder.path()) : 0;
        }
        long free = request.folder().root().toFile().getUsableSpace();
        if (free < needed) {
            throw new Failure("the new log needs " + (needed >> 20) + " MB beside the old one, and the disk has "
                    + (free >> 20) + " MB free; nothing has been changed");
        }
    }
}
