package dev.millrace.ops.cluster;

import static org.assertj.core.api.Assertions.assertThat;

import dev.millrace.ops.Cli;
import dev.millrace.ops.LogReader;
import dev.millrace.ops.LogWriter;
import dev.millrace.ops.TestClient;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.filter.Filter;
import dev.millrace.schemas.log.Cause;
import dev.millrace.schemas.log.Entry;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.Random;
import java.util.Set;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.CleanupMode;
import org.junit.jupiter.api.io.TempDir;

/**
 * Seven processes under load, while one fault after another strikes. Every build runs a few faults; {@code
 * -Dcluster.kills=100} runs as many as that takes, in the order of {@code -Dcluster.seed}, and {@code
 * -Dcluster.faults=BROKER:SPLIT,SERVER:KILL} runs those that are named. Where it can, it all runs in a {@link Namespace}.
 */
@Tag("alone")
class ClusterIT {
    private final long seed = Long.getLong("cluster.seed", 1);
    private final Random random = new Random(seed);
    private final Checker checker = new Checker();

    @Test
    void keepsItsPromisesWhileProcessesFail(@TempDir(cleanup = CleanupMode.ON_SUCCESS) Path folder) throws Exception {
        Optional<String> skipReason = Namespace.whyUnavailable();
        if (skipReason.isEmpty()) {
            Namespace.run(ClusterIT.class, folder.toString());
        } else {
            System.out.println("Without namespaces, so the network cannot be split: " + skipReason.get());
            run(folder);
        }
    }

    /** In the namespace. */
    public static void main(String[] arguments) {
        try {
            new ClusterIT().run(Path.of(arguments[0]));
            System.exit(0);
        } catch (Exception | AssertionError e) {
            e.printStackTrace();
            System.exit(1);
        }
    }

    private void run(Path folder) throws Exception {
        System.out.println("Seed " + seed + ", in " + folder);
        try (Cluster cluster = new Cluster(folder)) {
            cluster.start();
            try (Load one = new Load(cluster.servers.get(0), checker, random.nextLong());
                    Load other = new Load(cluster.servers.get(1), checker, random.nextLong())) {
                injectFaults(cluster, faults());
            }

            System.out.println(checker);
            assertThat(violations(cluster)).isEmpty();
            for (Member server : cluster.servers) {
                Cli.Result verified = Cli.run("verify", "--data", server.folder.toString());
                assertThat(verified.status())
                        .as(verified.out() + verified.err())
                        .isZero();
            }
            assertBrokenPromisesAreSeen(cluster);
        }
    }

    private List<Fault> faults() {
        String names = System.getProperty("cluster.faults");
        int kills = Integer.getInteger("cluster.kills", 0);
        return names != null ? Fault.named(names) : kills == 0 ? Fault.DEFAULTS : Fault.until(kills, random);
    }

    private void injectFaults(Cluster cluster, List<Fault> faults) throws Exception {
        FaultInjector injector = new FaultInjector(cluster, checker, random);
        for (Fault fault : faults) {
            Optional<String> skipReason = injector.skipReason(fault);
            if (skipReason.isPresent()) {
                System.out.printf("%s: skipped, since %s%n", fault, skipReason.get());
            } else {
                double seconds = injector.injectAndRecover(fault).toMillis() / 1000.0;
                System.out.printf("%s: all partitions took writes after %.1f s%n", fault, seconds);
            }
        }
    }

    /** Behind the validator's back, one acknowledged event is erased and another is stored again. */
    private void assertBrokenPromisesAreSeen(Cluster cluster) {
        List<Event> notes = cluster.awaitWritable(cluster.servers.get(0), checker);
        Event lost = notes.get(0);
        LogWriter.write(cluster.log(), lost, new Entry.Erased(lost.id(), lost.createdAt(), Cause.MODERATED));
        LogWriter.store(cluster.log(), notes.get(1));
        assertThat(violations(cluster))
                .containsExactlyInAnyOrder(
                        "lost: " + lost.id(), "stored twice: " + notes.get(1).id());
    }

    private List<String> violations(Cluster cluster) {
        cluster.servers.forEach(server -> cluster.awaitWritable(server, checker));
        List<String> ids = List.copyOf(checker.ids());
        List<Set<String>> served = new ArrayList<>();
        for (Member server : cluster.servers) {
            cluster.awaitWritable(server, new Checker());
            served.add(served(server, ids));
        }
        return checker.violations(LogReader.acceptedIds(cluster.log()), served);
    }

    private static Set<String> served(Member server, List<String> ids) {
        Set<String> served = new HashSet<>();
        try (TestClient client = server.connect()) {
            for (int from = 0; from < ids.size(); from += 500) {
                client.query(Filter.ALL.withIds(ids.subList(from, Math.min(ids.size(), from + 500))))
                        .forEach(event -> served.add(event.id()));
            }
        }
        return served;
    }
}
