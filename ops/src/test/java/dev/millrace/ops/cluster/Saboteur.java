package dev.millrace.ops.cluster;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.millrace.ops.LogWriter;
import dev.millrace.ops.TestClient;
import dev.millrace.ops.cluster.Fault.Harm;
import dev.millrace.ops.cluster.Fault.Target;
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
record Saboteur(Cluster cluster, Checker checker, Random random) {
    /** Longer than a validator's session and its transactions last, so that it wakes to find itself replaced. */
    private static final Duration PAUSE = Duration.ofSeconds(10);

    /** Long enough for the other brokers to take over its partitions while it still takes writes for them. */
    private static final Duration BROKER_SPLIT = Duration.ofSeconds(30);

    /** Returns how long it was until every partition took writes again, at a serving node that was not struck. */
    Duration strike(Fault fault) throws Exception {
        List<? extends Victim> victims = victims(fault);
        Victim victim = victims.get(0);
        Member witness = cluster.servers.get(victim == cluster.servers.get(0) ? 1 : 0);
        cluster.awaitWritable(witness, checker);

        if (fault.equals(new Fault(Harm.FULL_DISK, Target.VALIDATOR))) {
            fillDiskUntilItStops((Member) victim, witness);
        }
        Instant struck = Instant.now();
        inflict(fault, victims);
        if (fault.target() == Target.ALL_BROKERS && fault.harm() != Harm.KILL) {
            damageEveryReplicaAndRepair(fault.harm());
        } else if (fault.target() == Target.ALL_BROKERS) {
            await().atMost(Cluster.PATIENCE).until(() -> !witness.isReady());
            victims.forEach(Victim::start);
        }
        if (fault.harm() == Harm.SPLIT_FROM_BROKERS) {
            // Kafka's clients may go on believing that broker's account of who leads, so writes need not resume yet.
            Thread.sleep(BROKER_SPLIT.toMillis());
            cluster.firewall.orElseThrow().heal();
        }
        cluster.awaitWritable(witness, checker);
        Duration outage = Duration.between(struck, Instant.now());

        if (fault.target() == Target.SERVER) {
            cluster.awaitEventFromPeer(witness, checker);
        }
        if (fault.equals(new Fault(Harm.SPLIT, Target.SERVER))) {
            await().atMost(Cluster.PATIENCE).until(() -> !((Member) victim).isReady());
        }
        if (fault.kills() == 0 && fault.harm() != Harm.RUBBISH) {
            Thread.sleep(Math.max(
                    0, Duration.between(Instant.now(), struck.plus(PAUSE)).toMillis()));
        }
        List<Segment> damaged = fault.target() == Target.ALL_BROKERS ? List.of() : mend(fault, victim);
        cluster.awaitWhole();
        for (Segment segment : damaged) {
            Member other = (Member) cluster.brokers.get(victim == cluster.brokers.get(0) ? 1 : 0);
            await().atMost(Cluster.PATIENCE).until(() -> segment.isMendedFrom(other));
        }
        return outage;
    }

    /** Empty if it can strike. */
    Optional<String> obstacle(Fault fault) {
        if (fault.harm() == Harm.SPLIT || fault.harm() == Harm.SPLIT_FROM_BROKERS) {
            return cluster.firewall.isPresent()
                    ? Optional.empty()
                    : Optional.of("it needs Linux, root, unshare, setpriv, ip and nft");
        }
        boolean needsFiles =
                List.of(Harm.FULL_DISK, Harm.LOST_TAIL, Harm.FLIPPED_BIT).contains(fault.harm());
        return needsFiles
                        && List.of(Target.BROKER, Target.ALL_BROKERS).contains(fault.target())
                        && !(cluster.brokers.get(0) instanceof Member)
                ? Optional.of("the disk of a broker in a container is out of reach")
                : Optional.empty();
    }

    private void inflict(Fault fault, List<? extends Victim> victims) {
        Victim victim = victims.get(0);
        switch (fault.harm()) {
            case KILL, KILL_AND_DELETE, KILL_AND_CORRUPT, LOST_TAIL, FLIPPED_BIT ->
                victims.forEach(each -> each.signal("KILL"));
            case SPLIT -> cluster.firewall.orElseThrow().split(victim, cluster.all());
            case SPLIT_FROM_BROKERS -> cluster.firewall.orElseThrow().split(victim, cluster.brokers);
            case PAUSE -> victim.signal("STOP");
            case FULL_DISK -> {
                if (fault.target() != Target.VALIDATOR) {
                    ((Member) victim).fillDisk();
                }
            }
            case RUBBISH -> putRubbishOnRaw();
        }
    }

    /** Returns the files that the victim has yet to copy from the other replicas. */
    private List<Segment> mend(Fault fault, Victim victim) throws IOException {
        List<Segment> damaged = new ArrayList<>();
        switch (fault.harm()) {
            case SPLIT -> cluster.firewall.orElseThrow().heal();
            case PAUSE -> victim.signal("CONT");
            case LOST_TAIL, FLIPPED_BIT -> {
                damaged.addAll(damageEvents((Member) victim, fault.harm()));
                victim.start();
            }
            case KILL, KILL_AND_DELETE, KILL_AND_CORRUPT, FULL_DISK -> restart(victim, fault);
            case SPLIT_FROM_BROKERS, RUBBISH -> {}
        }
        return damaged;
    }

    /** Acknowledged events are now on no broker. Every node must stop and say so, and repair must put them back. */
    private void damageEveryReplicaAndRepair(Harm harm) throws IOException {
        for (Victim broker : cluster.brokers) {
            damageEvents((Member) broker, harm);
        }
        cluster.brokers.forEach(Victim::start);
        List<Member> nodes = Stream.concat(cluster.servers.stream(), cluster.validators.stream())
                .toList();
        for (Member node : nodes) {
            assertThat(node.awaitExit()).isEqualTo(1);
            assertThat(node.console()).contains("millrace repair");
        }
        nodes.forEach(cluster::repair);
        nodes.forEach(Member::start);
        cluster.awaitWhole();
    }

    /**
     * A ledger writes to its disk only when it has gathered some megabytes. Deletions get it there soonest, since each
     * target leaves a fact. The validator must then stop by itself.
     */
    private void fillDiskUntilItStops(Member validator, Member witness) {
        validator.fillDisk();
        try (TestClient client = witness.connect()) {
            await().atMost(Cluster.PATIENCE).pollInterval(Duration.ofMillis(1)).until(() -> {
                String[] targets = Stream.generate(() -> "e|" + Hex.encode(Sha256.of("" + random.nextLong())))
                        .limit(2000)
                        .toArray(String[]::new);
                client.publish(Author.stranger().event(Author.now(), Kinds.DELETION, "", targets));
                return !validator.isRunning();
            });
        }
        assertThat(validator.awaitExit()).isEqualTo(1);
    }

    private static List<Segment> damageEvents(Member broker, Harm harm) throws IOException {
        broker.close();
        List<Segment> segments = new ArrayList<>();
        for (int partition = 0; partition < Cluster.TOPICS.partitions(); partition++) {
            // The worst tail to lose begins with a transaction's marker, which Kafka never writes again.
            Segment segment = Segment.newest(broker, Cluster.TOPICS.events(), partition, harm == Harm.LOST_TAIL);
            if (harm == Harm.LOST_TAIL) {
                segment.loseTail();
            } else {
                segment.flipBit();
            }
            segments.add(segment);
        }
        return segments;
    }

    private List<? extends Victim> victims(Fault fault) {
        List<? extends Victim> all = switch (fault.target()) {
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

    private static void restart(Victim victim, Fault fault) throws IOException {
        if (victim instanceof Member process) {
            process.close();
            DataFolder data = new DataFolder(process.folder);
            Path derived = fault.target() == Target.SERVER
                    ? data.index()
                    : data.validator().resolve("ledger");
            if (fault.harm() == Harm.KILL_AND_DELETE) {
                PathUtils.deleteDirectory(derived);
            } else if (fault.harm() == Harm.KILL_AND_CORRUPT) {
                corrupt(derived);
            }
        }
        victim.start();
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
