package dev.millrace.ops.cluster;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.millrace.ops.Cli;
import dev.millrace.ops.LogReader;
import dev.millrace.ops.TestClient;
import dev.millrace.ops.node.DataFolder;
import dev.millrace.schemas.event.Author;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.filter.Filter;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashSet;
import java.util.List;
import java.util.Random;
import java.util.Set;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.commons.io.file.PathUtils;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledIfSystemProperty;
import org.junit.jupiter.api.io.CleanupMode;
import org.junit.jupiter.api.io.TempDir;

/** Seven processes under load, while one fault after another strikes. It takes minutes, so it runs on demand. */
@EnabledIfSystemProperty(
        named = "cluster.faults",
        matches = "[0-9]+",
        disabledReason = "give -Dcluster.faults=N to run it")
class ClusterIT {
    /** Longer than a validator's session and its transactions last, so that it wakes to find itself replaced. */
    private static final Duration PAUSE = Duration.ofSeconds(12);

    private enum Fault {
        KILL_BROKER,
        KILL_VALIDATOR,
        KILL_SERVER,
        PAUSE_BROKER,
        PAUSE_VALIDATOR,
        PAUSE_SERVER,
        KILL_VALIDATOR_AND_DELETE_ITS_STATE,
        KILL_SERVER_AND_CORRUPT_ITS_INDEX,
        KILL_ALL_BROKERS
    }

    private final long seed = Long.getLong("cluster.seed", 1);
    private final Random random = new Random(seed);
    private final Checker checker = new Checker();
    private Cluster cluster;

    @Test
    void keepsItsPromisesWhileProcessesFail(@TempDir(cleanup = CleanupMode.ON_SUCCESS) Path folder) throws Exception {
        System.out.println("Seed " + seed + ", in " + folder);
        try (Cluster started = new Cluster(folder)) {
            cluster = started;
            cluster.start();
            try (Load one = new Load(cluster.servers.get(0), checker, random.nextLong());
                    Load other = new Load(cluster.servers.get(1), checker, random.nextLong())) {
                List<Fault> due = new ArrayList<>();
                for (int struck = 0; struck < Integer.getInteger("cluster.faults"); struck++) {
                    if (due.isEmpty()) {
                        due.addAll(List.of(Fault.values()));
                        Collections.shuffle(due, random);
                    }
                    strike(due.remove(0));
                    cluster.awaitWhole();
                }
            }
            cluster.servers.forEach(server -> awaitWritable(server).forEach(checker::acknowledged));
            List<Set<String>> served =
                    cluster.servers.stream().map(this::served).toList();
            System.out.println(checker);
            assertThat(checker.violations(LogReader.acceptedIds(cluster.log()), served))
                    .isEmpty();
            for (Member server : cluster.servers) {
                Cli.Result verified = Cli.run("verify", "--data", server.folder.toString());
                assertThat(verified.status())
                        .as(verified.out() + verified.err())
                        .isZero();
            }
        }
    }

    private void strike(Fault fault) throws Exception {
        List<Member> victims = switch (fault) {
            case KILL_ALL_BROKERS -> cluster.brokers;
            case KILL_BROKER, PAUSE_BROKER -> oneOf(cluster.brokers);
            case KILL_VALIDATOR, PAUSE_VALIDATOR, KILL_VALIDATOR_AND_DELETE_ITS_STATE -> oneOf(cluster.validators);
            case KILL_SERVER, PAUSE_SERVER, KILL_SERVER_AND_CORRUPT_ITS_INDEX -> oneOf(cluster.servers);
        };
        Member victim = victims.get(0);
        Member witness = cluster.servers.get(victim == cluster.servers.get(0) ? 1 : 0);
        boolean pause = fault.name().startsWith("PAUSE");
        awaitWritable(victim == cluster.servers.get(0) ? victim : cluster.servers.get(1));
        Instant struck = Instant.now();
        victims.forEach(member -> member.signal(pause ? "STOP" : "KILL"));
        if (fault == Fault.KILL_ALL_BROKERS) {
            await().atMost(Cluster.PATIENCE).until(() -> !witness.isReady());
            victims.forEach(Member::start);
        }
        awaitWritable(witness).forEach(checker::acknowledged);
        Duration outage = Duration.between(struck, Instant.now());
        System.out.printf("%s: all partitions took writes after %.1f s%n", fault, outage.toMillis() / 1000.0);
        if (pause) {
            Thread.sleep(Math.max(0, PAUSE.minus(outage).toMillis()));
            victim.signal("CONT");
        } else if (fault != Fault.KILL_ALL_BROKERS) {
            victim.close();
            damage(fault, new DataFolder(victim.folder));
            victim.start();
        }
    }

    private static void damage(Fault fault, DataFolder data) throws IOException {
        if (fault == Fault.KILL_VALIDATOR_AND_DELETE_ITS_STATE) {
            PathUtils.deleteDirectory(data.validator());
        } else if (fault == Fault.KILL_SERVER_AND_CORRUPT_ITS_INDEX) {
            try (Stream<Path> files = Files.walk(data.index())) {
                for (Path file : files.filter(
                                path -> path.toFile().isFile() && path.toFile().length() > 100)
                        .toList()) {
                    byte[] bytes = Files.readAllBytes(file);
                    bytes[bytes.length / 2] ^= 1;
                    Files.write(file, bytes);
                }
            }
        }
    }

    /** Until a new event is acknowledged in each partition, after which the node has read all that came before. */
    private List<Event> awaitWritable(Member server) {
        List<Event> notes = new ArrayList<>();
        try (TestClient client = server.connect()) {
            for (int partition : IntStream.range(0, Cluster.TOPICS.partitions()).toArray()) {
                Event note = Stream.generate(Author::stranger)
                        .filter(author -> Cluster.TOPICS.partitionOf(author.pubkey()) == partition)
                        .findFirst()
                        .orElseThrow()
                        .note("still there?");
                await().atMost(Cluster.PATIENCE)
                        .pollDelay(Duration.ZERO)
                        .until(() -> client.publish(note).accepted());
                notes.add(note);
            }
        }
        return notes;
    }

    private Set<String> served(Member server) {
        awaitWritable(server);
        List<String> ids = List.copyOf(checker.ids());
        Set<String> served = new HashSet<>();
        try (TestClient client = server.connect()) {
            for (int from = 0; from < ids.size(); from += 500) {
                client.query(Filter.ALL.withIds(ids.subList(from, Math.min(ids.size(), from + 500))))
                        .forEach(event -> served.add(event.id()));
            }
        }
        return served;
    }

    private List<Member> oneOf(List<Member> members) {
        return List.of(members.get(random.nextInt(members.size())));
    }
}
