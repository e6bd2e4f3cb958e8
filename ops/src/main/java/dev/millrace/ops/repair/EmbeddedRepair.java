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
 * Builds a new log for the embedded broker, beside the damaged one. That mends Kafka's own metadata too, and leaves the
 * damaged files as they were.
 */
record EmbeddedRepair(Repair.Request request, Replacement replacement, Report report) {
    /** Returns whether there was damage. If so, only {@link Replacement#finish} is left to do. */
    boolean run() throws Exception {
        DataFolder folder = request.folder();
        folder.checkNoCluster();
        LocalCopies copies = folder.copies();
        BrokerFiles files = new BrokerFiles(folder.kafka(), topics(copies));
        Topics topics = files.topics();
        files.checkAll(copies).forEach(report::damage);
        if (Files.exists(folder.logFailure())) {
            report.damage("the relay's last run failed on its log");
        }
        Predicate<CopyPosition> isOfThisLog = isOfThisLog(files);
        Stream.concat(copies.ofEvents().stream(), copies.control().stream())
                .filter(isOfThisLog.negate())
                .forEach(copy -> report.damage(copy.name() + " comes from another log"));
        LogSource source = new FileSource(files);
        try (Repair repair = new Repair(request, topics, source, isOfThisLog, report)) {
            repair.gather(
                    copies.control().filter(isOfThisLog).isPresent(),
                    files.recoveryPoints().getOrDefault(new TopicPartition(topics.control(), 0), 0L));
            if (!report.hasDamage()) {
                return false;
            }
            checkRoom(files);
            EmbeddedBroker broker =
                    EmbeddedBroker.start(replacement.newLog(), folder.secret(), OpenLog.erasure(request.settings()));
            try (OpenLog target = OpenLog.on(broker, topics, request.settings(), true);
                    RecordWriter out = new RecordWriter(target.log())) {
                repair.control.write(source, true, out);
                repair.events.write(source, partition -> true, out);
                if (!request.acceptLostRules()) { // Without its rules, the relay would take what it had refused.
                    new RawTail(source, topics).copyTo(out);
                }
                out.finish();
            }
        }
        report.save();
        replacement.begin();
        return true;
    }

    /** The settings may not be those that the relay serves with, so the partitions are counted where they can be. */
    private Topics topics(LocalCopies copies) throws IOException {
        Topics given = OpenLog.topics(request.settings());
        List<PartitionFolder> folders = new BrokerFiles(request.folder().kafka(), given).partitions();
        Set<String> own = Set.of(given.events(), given.raw(), given.verdicts(), given.ephemeral());
        OptionalInt found = folders.stream()
                .filter(folder -> own.contains(folder.topic()))
                .mapToInt(folder -> folder.partition() + 1)
                .max();
        for (PartitionFolder folder : folders) {
            if (found.isEmpty() && folder.topic().endsWith("events")) {
                throw new Failure(
                        "the log has the topic " + folder.topic() + " and no " + given.events() + "; set log.prefix");
            }
        }
        Optional<Integer> indexed = copies.index()
                .or(copies::previousIndex)
                .map(index -> index.partitions().size());
        return new Topics(given.prefix(), found.orElse(indexed.orElse(given.partitions())));
    }

    /** Where no partition is left to name the log, the copies are all there is of it. */
    private static Predicate<CopyPosition> isOfThisLog(BrokerFiles files) throws IOException {
        Set<String> ids = new HashSet<>();
        for (PartitionFolder folder : files.partitions()) {
            if (folder.topic().equals(files.topics().events())) {
                folder.topicId().ifPresent(ids::add);
            }
        }
        return copy -> ids.isEmpty() || ids.contains(copy.logId());
    }

    private void checkRoom(BrokerFiles files) throws IOException {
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
