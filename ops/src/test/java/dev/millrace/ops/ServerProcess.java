package dev.millrace.ops;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.TimeUnit;
import java.util.stream.Stream;

/** {@code millrace serve} in a process of its own, which a test may signal. */
public final class ServerProcess implements AutoCloseable {
    private final Process process;
    private final Path console;
    private final int port;

    /** Returns when it says that it is ready. */
    public ServerProcess(Path data, String... settings) throws IOException {
        port = Ports.next();
        console = Files.createTempFile(data.getParent(), "console", ".txt");
        ProcessBuilder command = Cli.command("serve", "--port", "" + port, "--data", data.toString());
        // As the launcher does, in case the tests run under nohup.
        command.command().addAll(0, List.of("env", "--default-signal=HUP"));
        Stream.of(settings).forEach(setting -> command.command().addAll(List.of("--set", setting)));
        process = command.redirectErrorStream(true)
                .redirectOutput(console.toFile())
                .start();
        try {
            await().atMost(TestRelay.TIMEOUT.multipliedBy(2))
                    .until(() -> console().contains("Ready at") || !process.isAlive());
            assertThat(console()).contains("Ready at");
        } catch (RuntimeException | AssertionError e) {
            close();
            throw e;
        }
    }

    public int port() {
        return port;
    }

    public TestClient connect() {
        return new TestClient("ws://127.0.0.1:" + port);
    }

    public String console() throws IOException {
        return Files.readString(console);
    }

    public void fillDisk() {
        Signals.fillDisk(process);
    }

    public int awaitExit() {
        return process.onExit().orTimeout(60, TimeUnit.SECONDS).join().exitValue();
    }

    /** Sends SIGTERM, and returns the exit status. */
    public int terminate() {
        process.destroy();
        return awaitExit();
    }

    /** Sends SIGKILL. */
    @Override
    public void close() {
        process.destroyForcibly().onExit().join();
    }
}
