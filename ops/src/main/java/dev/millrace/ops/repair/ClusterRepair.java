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
 * Appends to a cluster's log what it has lost. Where a partition holds something that stops its readers, its sound records
 * are appended again as well, and all before them is deleted.
 */
record ClusterRepair(Repair.Request request, Replacement replacement, Report report) {
    /** Returns whether there was damage. If so, only {@link Replacement#finish} is left to do. */
    boolean run() throws Exception {
        try (ClusterAdmin admin =
                new ClusterAdmin(OpenLog.clusterClient(request.settings()), OpenLog.topics(request.settings()))) {
            if (replacement.wasWriting()) {
                admin.restorePolicies();
                report.damage("an earlier repair was cut off");
            }
            try (OpenLog opened = OpenLog.inCluster(request.folder(), request.settings(), false)) {
                return run(opened.log(), admin);
            }
        }
    }

    private boolean run(KafkaLog log, ClusterAdmin admin) throws Exception {
        boolean quiet = admin.awaitNoValidator();
        Map<TopicPartition, Long> aborted = quiet ? admin.abortHanging(log.topics()) : Map.of();
        aborted.keySet().forEach(partition -> report.damage(partition + " had lost the end of a transaction"));
        LocalCopies copies = request.folder().copies();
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
            repair.gather(sameControlHistory, 0);
            if (!report.hasDamage()) {
                return false;
            }
            Set<TopicPartition> rewritten = rewritten(log.topics(), source, admin);
            if (quiet && !admin.hasValidator()) {
                write(repair, log, source, rewritten);
                admin.deleteBefore(rewritten.stream().collect(Collectors.toMap(partition -> partition, source::end)));
            } else if (!rewritten.isEmpty() || repair.events.hasAdditions() || repair.control.hasAdditions()) {
                throw new Failure(
                        "the log needs mending, and a validator is running; stop every node, and repair again");
            }
        }
        report.remark("Repair each other node before it starts: its index may have what this one lacks.");
        report.save();
        replacement.begin();
        return true;
    }

    private void write(Repair repair, KafkaLog log, ClusterSource source, Set<TopicPartition> rewritten)
            throws IOException {
        Topics topics = log.topics();
        report.save();
        replacement.beginWriting();
        try (RecordWriter out = new RecordWriter(log)) {
            repair.control.write(source, rewritten.contains(new TopicPartition(topics.control(), 0)), out);
            repair.events.write(source, number -> rewritten.contains(new TopicPartition(topics.events(), number)), out);
            out.finish();
        }
    }

    /** Only the leader is read. Deleting a damaged batch would also delete the other replicas' copies, which may be sound. */
    private Set<TopicPartition> rewritten(Topics topics, ClusterSource source, ClusterAdmin admin) throws Exception {
        if (request.rewrite()) {
            return Stream.of(topics.events(), topics.control())
                    .flatMap(topic -> ClusterSource.partitions(topics, topic).stream())
                    .collect(Collectors.toSet());
        }
        for (TopicPartition partition : source.corrupt()) {
            TopicPartitionInfo replicas = admin.describe(partition);
            if (replicas.replicas().size() > 1) {
                throw new Failure("the copy of " + partition + " on broker "
                        + replicas.leader().id()
                        + " is damaged. Stop that broker, move the partition's folder aside and start it, and it copies"
                        + " a sound replica. If all replicas are damaged, repair with --rewrite");
            }
        }
        return report.spoilt();
    }

    private boolean passes(Runnable check, String otherwise) {
        try {
            check.run();
            return true;
        } catch (LogDamage found) {
            report.damage(otherwise);
            return false;
        }
    }
}
