package dev.millrace.ops.repair;

import dev.millrace.ops.console.Failure;
import dev.millrace.ops.damage.LocalCopies;
import dev.millrace.ops.damage.PositionCheck;
import dev.millrace.ops.node.OpenLog;
import dev.millrace.schemas.log.KafkaLog;
import dev.millrace.schemas.log.LogDamage;
import dev.millrace.schemas.log.Topics;
import java.io.IOException;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.TopicPartitionInfo;

/**
 * Appends to a cluster's log what it has lost. If a partition has a record that stops its consumers, its intact records
 * are appended again as well, and everything before them is deleted.
 */
record ClusterRepair(Repair.Request request, FolderSwap folderSwap, RepairReport report) {
    /** Returns whether there was damage. If so, only {@link FolderSwap#finish} is left to do. */
    boolean run() throws Exception {
        try (ClusterAdmin admin =
                new ClusterAdmin(OpenLog.clusterClientConfig(request.settings()), OpenLog.topics(request.settings()))) {
            if (folderSwap.wasWriting()) {
                admin.restoreCleanupPolicies();
                report.addDamage("an earlier repair was cut off");
            }
            try (OpenLog opened = OpenLog.inCluster(request.folder(), request.settings(), false)) {
                return run(opened.log(), admin);
            }
        }
    }

    private boolean run(KafkaLog log, ClusterAdmin admin) throws Exception {
        boolean validatorsStopped = admin.awaitNoValidator();
        Map<TopicPartition, Long> aborted = validatorsStopped ? admin.abortHangingTransactions(log.topics()) : Map.of();
        aborted.keySet().forEach(partition -> report.addDamage(partition + " had lost the end of a transaction"));
        LocalCopies copies = request.folder().localCopies();
        boolean sameControlHistory;
        try (PositionCheck check = new PositionCheck(log)) {
            passes(
                    () -> check.checkEvents(copies),
                    "the log no longer holds all that this node's copies of events had read");
            sameControlHistory =
                    passes(() -> check.checkControl(copies), "control no longer holds all that this node had read");
        }
        ClusterSource source = new ClusterSource(log, aborted);
        try (Repair repair =
                new Repair(request, log.topics(), source, copy -> copy.logId().equals(log.id()), report)) {
            repair.collect(sameControlHistory, 0);
            if (!report.hasDamage()) {
                return false;
            }
            Set<TopicPartition> rewritten = partitionsToRewrite(log.topics(), source, admin);
            if (validatorsStopped && !admin.hasValidator()) {
                write(repair, log, source, rewritten);
                admin.deleteBefore(
                        rewritten.stream().collect(Collectors.toMap(partition -> partition, source::endOffset)));
            } else if (!rewritten.isEmpty() || repair.events.hasAdditions() || repair.control.hasAdditions()) {
                throw new Failure(
                        "the log needs mending, and a validator is running; stop every node, and repair again");
            }
        }
        report.addRemark("Repair each other node before it starts: its index may have what this one lacks.");
        report.save();
        folderSwap.commit();
        return true;
    }

    private void write(Repair repair, KafkaLog log, ClusterSource source, Set<TopicPartition> rewritten)
            throws IOException {
        Topics topics = log.topics();
        report.save();
        folderSwap.beginWriting();
        try (RecordWriter out = new RecordWriter(log)) {
            repair.control.write(source, rewritten.contains(new TopicPartition(topics.control(), 0)), out);
            repair.events.write(source, number -> rewritten.contains(new TopicPartition(topics.events(), number)), out);
            out.finish();
        }
    }

    /**
     * The partitions to rewrite. Only the leader is read, and deleting a damaged batch would also delete the other
     * replicas' copies, which may be intact. So this throws for a damaged batch that has replicas.
     */
    private Set<TopicPartition> partitionsToRewrite(Topics topics, ClusterSource source, ClusterAdmin admin)
            throws Exception {
        if (request.rewrite()) {
            return Stream.of(topics.events(), topics.control())
                    .flatMap(topic -> ClusterSource.partitions(topics, topic).stream())
                    .collect(Collectors.toSet());
        }
        for (TopicPartition partition : source.corruptPartitions()) {
            TopicPartitionInfo replicas = admin.describe(partition);
            if (replicas.replicas().size() > 1) {
                throw new Failure("the copy of " + partition + " on broker "
                        + replicas.leader().id()
                        + " is damaged. Stop that broker, move the partition's folder aside and start it, and it copies"
                        + " a sound replica. If all replicas are damaged, repair with --rewrite");
            }
        }
        return report.damagedPartitions();
    }

    private boolean passes(Runnable check, String damageMessage) {
        try {
            check.run();
            return true;
        } catch (LogDamage found) {
            report.addDamage(damageMessage);
            return false;
        }
    }
}
