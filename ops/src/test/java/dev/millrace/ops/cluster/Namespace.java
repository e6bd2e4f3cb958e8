package dev.millrace.ops.cluster;

import static org.assertj.core.api.Assertions.assertThat;

import dev.millrace.ops.Cli;
import dev.millrace.ops.Millrace;
import java.io.BufferedReader;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;

/**
 * Runs a main class in new namespaces, with a loopback and a firewall that nothing else on the machine shares. All the
 * processes in them end when it does.
 */
final class Namespace {
    private static final String OUTER_NETWORK = "cluster.outer.network";
    private static final List<String> ENTER = List.of(
            "env", // Through it, a missing unshare is a status and not an exception.
            "unshare",
            "--net",
            "--pid",
            "--mount-proc",
            "--kill-child",
            "sh",
            "-c",
            "ip link set lo up && exec \"$@\"",
            "sh");

    private Namespace() {}

    /** Empty if they can be made, and {@link Firewall} works in them. */
    static Optional<String> whyUnavailable() {
        List<String> trial = new ArrayList<>(ENTER);
        trial.addAll(Firewall.asGroup(0));
        trial.addAll(List.of("nft", Firewall.rules(1)));
        Cli.Result result = Cli.run(new ProcessBuilder(trial), "");
        return result.status() == 0
                ? Optional.empty()
                : Optional.of(result.err().strip());
    }

    /** Passes on the properties of the suite, prints what it prints, and fails if it does. */
    static void run(Class<?> main, String argument) throws IOException, InterruptedException {
        List<String> line = Cli.command(argument).command();
        line.set(line.indexOf(Millrace.class.getName()), main.getName());
        System.getProperties().stringPropertyNames().stream()
                .filter(name -> name.startsWith("cluster."))
                .forEach(name -> line.add(1, "-D" + name + "=" + System.getProperty(name)));
        line.add(1, "-D" + OUTER_NETWORK + "=" + network());
        line.addAll(0, ENTER);
        Process process = new ProcessBuilder(line).redirectErrorStream(true).start();
        Thread stop = new Thread(process::destroyForcibly);
        Runtime.getRuntime().addShutdownHook(stop);
        try (BufferedReader reader = process.inputReader()) {
            List<String> output = reader.lines().peek(System.out::println).toList();
            assertThat(process.waitFor()).as(String.join("\n", output)).isZero();
        } finally {
            process.destroyForcibly();
            Runtime.getRuntime().removeShutdownHook(stop);
        }
    }

    /** Whether this process was started by {@link #run}, and has another network than its starter. */
    static boolean isEntered() throws IOException {
        String outer = System.getProperty(OUTER_NETWORK);
        return outer != null && !outer.equals(network());
    }

    private static String network() throws IOException {
        return Files.readSymbolicLink(Path.of("/proc/self/ns/net")).toString();
    }
}
