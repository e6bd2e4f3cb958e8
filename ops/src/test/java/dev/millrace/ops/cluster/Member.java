package dev.millrace.ops.cluster;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.millrace.ops.Signals;
import dev.millrace.ops.TestClient;
import dev.millrace.ops.TestRelay;
import java.io.IOException;
import java.net.HttpURLConnection;
import java.net.URI;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.TimeUnit;

/** One process of a cluster, which can be killed, paused and started again. */
final class Member implements FaultTarget {
    final Path folder;
    final int port;

    private final ProcessBuilder command;
    private List<String> under = List.of();
    private Process process;
    private int consoleStart;

    Member(Path folder, int port, ProcessBuilder command) {
        this.folder = folder;
        this.port = port;
        this.command = command.redirectErrorStream(true)
                .redirectOutput(ProcessBuilder.Redirect.appendTo(consoleFile().toFile()));
    }

    @Override
    public void start() {
        consoleStart = (int) consoleFile().toFile().length();
        process = TestRelay.call(command::start);
    }

    @Override
    public void signal(String name) {
        Signals.send(name, process);
    }

    /** From its next start on, through a program that ends by running it, such as setpriv. */
    void runUnder(List<String> words) {
        under = words;
        command.command().addAll(0, words);
    }

    boolean isRunning() {
        return process.isAlive();
    }

    int awaitExit() {
        return process.onExit()
                .orTimeout(Cluster.TIMEOUT.toSeconds(), TimeUnit.SECONDS)
                .join()
                .exitValue();
    }

    /** What it has printed since it last started. */
    String console() throws IOException {
        byte[] all = Files.readAllBytes(consoleFile());
        return new String(all, consoleStart, all.length - consoleStart, UTF_8);
    }

    void fillDisk() {
        Signals.fillDisk(process, under);
    }

    /** Fails if the process has ended by itself. */
    boolean isReady() {
        assertThat(process.isAlive()).as(folder + " is running").isTrue();
        try {
            HttpURLConnection ready = (HttpURLConnection)
                    URI.create("http://127.0.0.1:" + port + "/ready").toURL().openConnection();
            ready.setReadTimeout(5000);
            return ready.getResponseCode() == 200;
        } catch (IOException notListening) {
            return false;
        }
    }

    long residentMegabytes() throws IOException {
        return Files.readAllLines(Path.of("/proc/" + process.pid() + "/status")).stream()
                .filter(line -> line.startsWith("VmRSS:"))
                .mapToLong(line -> Long.parseLong(line.replaceAll("\\D", "")) >> 10)
                .sum();
    }

    TestClient connect() {
        return new TestClient("ws://127.0.0.1:" + port);
    }

    /** Sends SIGKILL. */
    @Override
    public void close() {
        if (process != null) {
            process.destroyForcibly().onExit().join();
        }
    }

    private Path consoleFile() {
        return Path.of(folder + ".txt");
    }
}
