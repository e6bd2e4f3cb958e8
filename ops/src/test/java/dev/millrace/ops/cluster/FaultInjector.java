package dev.millrace.ops.cluster;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.millrace.ops.LogWriter;
import dev.millrace.ops.TestClient;
import dev.millrace.ops.cluster.Fault.Target;
import dev.millrace.ops.cluster.Fault.Type;
import dev.millrace.ops.node.DataFolder;
import dev.millrace.schemas.event.Author;
import dev.millrace.schemas.event.Hex;
import dev.millrace.schemas.event.Kinds;
import dev.millrace.schemas.event.Sha256;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.Random;
import java.util.stream.Stream;
import org.apache.commons.io.file.PathUtils;

/** Inflicts one fault at a time on a cluster, sees that the rest of it goes on, and then mends it. */
record FaultInjector(Cluster cluster, Checker checker, Random random) {
    /** Longer than a validator's session and its transactions last, so that it wakes to find itself replaced. */
    private static final Duration PAUSE = Duration.ofSeconds(10);

    /** Long enough for the other brokers to take over its partitions while it still takes writes for them. */
    private static final Duration BROKER_SPLIT = Duration.ofSeconds(30);

    /** Returns how long it was until every partition took writes again, at a serving node that was not struck. */
    Duration injectAndRecover(Fault fault) throws Exception {
        List<? extends FaultTarget> targets = chooseTargets(fault);
        FaultTarget target = targets.get(0);
        Member healthyServer = cluster.servers.get(target == cluster.servers.get(0) ? 1 : 0);
        cluster.awaitWritable(healthyServer, checker);

        if (fault.equals(new Fault(Type.FULL_DISK, Target.VALIDATOR))) {
            fillDiskUntilItStops((Member) target, healthyServer);
        }
        Instant injectedAt = Instant.now();
        inject(fault, targets);
        if (fault.target() == Target.ALL_BROKERS && fault.type() != Type.KILL) {
            damageEveryReplicaAndRepair(fault.type());
        } else if (fault.target() == Target.ALL_BROKERS) {
            await().atMost(Cluster.TIMEOUT).until(() -> !healthyServer.isReady());
            targets.forEach(FaultTarget::start);
        }
        if (fault.type() == Type.SPLIT_FROM_BROKERS) {
            // Kafka's clients may go on believing that broker's account of who leads, so writes need not resume yet.
            Thread.sleep(BROKER_SPLIT.toMillis());
            cluster.firewall.orElseThrow().heal();
        }
        cluster.awaitWritable(healthyServer, checker);
        Duration outage = Duration.between(injectedAt, Instant.now());

        if (fault.target() == Target.SERVER) {
            cluster.awaitEventFromPeer(healthyServer, checker);
        }
        if (fault.equals(new Fault(Type.SPLIT, Target.SERVER))) {
            await().atMost(Cluster.TIMEOUT).until(() -> !((Member) target).isReady());
        }
        if (fault.kills() == 0 && fault.type() != Type.RUBBISH) {
            Thread.sleep(Math.max(
                    0, Duration.between(Instant.now(), injectedAt.plus(PAUSE)).toMillis()));
        }
        List<LogSegmentFile> damaged = fault.target() == Target.ALL_BROKERS ? List.of() : recover(fault, target);
        cluster.awaitHealthy();
        for (LogSegmentFile segment : damaged) {
            Member other = (Member) cluster.brokers.get(target == cluster.brokers.get(0) ? 1 : 0);
            await().atMost(Cluster.TIMEOUT).until(() -> segment.isMendedFrom(other));
        }
        return outage;
    }

    /** Empty if it can strike. */
    Optional<String> skipReason(Fault fault) {
        if (fault.type() == Type.SPLIT || fault.type() == Type.SPLIT_FROM_BROKERS) {
            return cluster.firewall.isPresent()
                    ? Optional.empty()
                    : Optional.of("it needs Linux, root, unshare, setpriv, ip and nft");
        }
        boolean needsFiles =
                List.of(Type.FULL_DISK, Type.LOST_TAIL, Type.FLIPPED_BIT).contains(fault.type());
        return needsFiles
                        && List.of(Target.BROKER, Target.ALL_BROKERS).contains(fault.target())
                        && !(cluster.brokers.get(0) instanceof Member)
                ? Optional.of("the disk of a broker in a container is out of reach")
                : Optional.empty();
    }

    private void inject(Fault fault, List<? extends FaultTarget> targets) {
        FaultTarget target = targets.get(0);
        switch (fault.type()) {
            case KILL, KILL_AND_DELETE, KILL_AND_CORRUPT, LOST_TAIL, FLIPPED_BIT ->
                targets.forEach(each -> each.signal("KILL"));
            case SPLIT -> cluster.firewall.orElseThrow().split(target, cluster.all());
            case SPLIT_FROM_BROKERS -> cluster.firewall.orElseThrow().split(target, cluster.brokers);
            case PAUSE -> target.signal("STOP");
            case FULL_DISK -> {
                if (fault.target() != Target.VALIDATOR) {
                    ((Member) target).fillDisk();
                }
            }
            case RUBBISH -> putRubbishOnRaw();
        }
    }

    /** Returns the files that the victim has yet to copy from the other replicas. */
    private List<LogSegmentFile> recover(Fault fault, FaultTarget target) throws IOException {
        List<LogSegmentFile> damaged = new ArrayList<>();
        switch (fault.type()) {
            case SPLIT -> cluster.firewall.orElseThrow().heal();
            case PAUSE -> target.signal("CONT");
            case LOST_TAIL, FLIPPED_BIT -> {
                damaged.addAll(damageEvents((Member) target, fault.type()));
                target.start();
            }
            case KILL, KILL_AND_DELETE, KILL_AND_CORRUPT, FULL_DISK -> restart(target, fault);
            case SPLIT_FROM_BROKERS, RUBBISH -> {}
        }
        return damaged;
    }

    /** Acknowledged events are now on no broker. Every node must stop and say so, and repair must put them back. */
    private void damageEveryReplicaAndRepair(Type type) throws IOException {
        for (FaultTarget broker : cluster.brokers) {
            damageEvents((Member) broker, type);
        }
        cluster.brokers.forEach(FaultTarget::start);
        List<Member> nodes = Stream.concat(cluster.servers.stream(), cluster.validators.stream())
                .toList();
        for (Member node : nodes) {
            assertThat(node.awaitExit()).isEqualTo(1);
            assertThat(node.console()).contains("millrace repair");
        }
        nodes.forEach(cluster::repair);
        nodes.forEach(Member::start);
        cluster.awaitHealthy();
    }

    /**
     * A ledger writes to its disk only when it has gathered some megabytes. Deletions get it there soonest, since each
     * target leaves a fact. The validator must then stop by itself.
     */
    private void fillDiskUntilItStops(Member validator, Member healthyServer) {
        validator.fillDisk();
        try (TestClient client = healthyServer.connect()) {
            await().atMost(Cluster.TIMEOUT).pollInterval(Duration.ofMillis(1)).until(() -> {
                String[] targets = Stream.generate(() -> "e|" + Hex.encode(Sha256.of("" + random.nextLong())))
                        .limit(2000)
                        .toArray(String[]::new);
                client.publish(Author.stranger().event(Author.now(), Kinds.DELETION, "", targets));
                return !validator.isRunning();
            });
        }
        assertThat(validator.awaitExit()).isEqualTo(1);
    }

    private static List<LogSegmentFile> damageEvents(Member broker, Type type) throws IOException {
        broker.close();
        List<LogSegmentFile> segments = new ArrayList<>();
        for (int partition = 0; partition < Cluster.TOPICS.partitions(); partition++) {
            // The worst tail to lose begins with a transaction's marker, which Kafka never writes again.
            LogSegmentFile segment =
                    LogSegmentFile.newest(broker, Cluster.TOPICS.events(), partition, type == Type.LOST_TAIL);
            if (type == Type.LOST_TAIL) {
                segment.loseTail();
            } else {
                segment.flipBit();
            }
            segments.add(segment);
        }
        return segments;
    }

    private List<? extends FaultTarget> chooseTargets(Fault fault) {
        List<? extends FaultTarget> all = switch (fault.target()) {
            case BROKER, ALL_BROKERS -> cluster.brokers;
            case VALIDATOR -> cluster.validators;
            case SERVER -> cluster.servers;
        };
        return fault.target() == Target.ALL_BROKERS ? all : List.of(all.get(random.nextInt(all.size())));
    }

    private void putRubbishOnRaw() {
        for (int partition = 0; partition < Cluster.TOPICS.partitions(); partition++) {
            byte[] rubbish = new byte[random.nextInt(2000)];
            random.nextBytes(rubbish);
            LogWriter.write(cluster.log(), Cluster.TOPICS.raw(), partition, null, rubbish);
        }
    }

    private static void restart(FaultTarget target, Fault fault) throws IOException {
        if (target instanceof Member process) {
            process.close();
            DataFolder data = new DataFolder(process.folder);
            Path derived = fault.target() == Target.SERVER
                    ? data.index()
                    : data.validator().resolve("ledger");
            if (fault.type() == Type.KILL_AND_DELETE) {
                PathUtils.deleteDirectory(derived);
            } else if (fault.type() == Type.KILL_AND_CORRUPT) {
                corrupt(derived);
            }
        }
        target.start();
    }

    private static void corrupt(Path folder) throws IOException {
        try (Stream<Path> files = Files.walk(folder)) {
            for (Path file : files.filter(Files::isRegularFile).toList()) {
                byte[] bytes = Files.readAllBytes(file);
                if (bytes.length > 0) {
                    bytes[bytes.length / 2] ^= 1;
                    Files.write(file, bytes);
                }
            }
        }
    }
}
