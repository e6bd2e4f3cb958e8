package dev.millrace.ops.cluster;

import static org.awaitility.Awaitility.await;

import dev.millrace.ops.LogWriter;
import dev.millrace.ops.cluster.Fault.Harm;
import dev.millrace.ops.cluster.Fault.Target;
import dev.millrace.ops.node.DataFolder;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Random;
import java.util.stream.Stream;
import org.apache.commons.io.file.PathUtils;

/** Inflicts one fault at a time on a cluster, sees that the rest of it goes on, and then mends it. */
record Saboteur(Cluster cluster, Checker checker, Random random) {
    /** Longer than a validator's session and its transactions last, so that it wakes to find itself replaced. */
    private static final Duration PAUSE = Duration.ofSeconds(10);

    /** Returns how long it was until every partition took writes again, at a serving node that was not struck. */
    Duration strike(Fault fault) throws Exception {
        List<? extends Victim> victims = victims(fault);
        Victim victim = victims.get(0);
        Member witness = cluster.servers.get(victim == cluster.servers.get(0) ? 1 : 0);
        cluster.awaitWritable(witness, checker);

        Instant struck = Instant.now();
        switch (fault.harm()) {
            case KILL, KILL_AND_DELETE, KILL_AND_CORRUPT -> victims.forEach(each -> each.signal("KILL"));
            case PAUSE -> victim.signal("STOP");
            case FULL_DISK -> ((Member) victim).fillDisk();
            case RUBBISH -> putRubbishOnRaw();
        }
        if (fault.target() == Target.ALL_BROKERS) {
            await().atMost(Cluster.PATIENCE).until(() -> !witness.isReady());
            victims.forEach(Victim::start);
        }
        cluster.awaitWritable(witness, checker);
        Duration outage = Duration.between(struck, Instant.now());

        if (fault.target() == Target.SERVER) {
            cluster.awaitEventFromPeer(witness, checker);
        }
        if (fault.harm() == Harm.PAUSE || fault.harm() == Harm.FULL_DISK) {
            Thread.sleep(Math.max(
                    0, Duration.between(Instant.now(), struck.plus(PAUSE)).toMillis()));
        }
        if (fault.harm() == Harm.PAUSE) {
            victim.signal("CONT");
        } else if (fault.harm() != Harm.RUBBISH && fault.target() != Target.ALL_BROKERS) {
            restart(victim, fault);
        }
        cluster.awaitWhole();
        return outage;
    }

    /** The disk of a broker in a container is out of reach. */
    boolean canStrike(Fault fault) {
        return !fault.equals(new Fault(Harm.FULL_DISK, Target.BROKER)) || cluster.brokers.get(0) instanceof Member;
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
