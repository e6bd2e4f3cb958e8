package dev.millrace.ops;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.millrace.ops.node.DataCommand;
import java.io.InputStream;
import java.io.OutputStream;
import java.io.PrintWriter;
import java.io.StringWriter;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.stream.Stream;
import picocli.CommandLine;

/** The {@code millrace} command, in a process of its own, from the classes under test. */
public final class Cli {

    public record Result(int status, String out, String err) {}

    private Cli() {}

    public static Result run(String... arguments) {
        return run(command(arguments), "");
    }

    public static Result run(ProcessBuilder command, String input) {
        return TestRelay.call(() -> {
            Process process = command.start();
            try {
                CompletableFuture<String> out = drain(process.getInputStream());
                CompletableFuture<String> err = drain(process.getErrorStream());
                try (OutputStream in = process.getOutputStream()) {
                    in.write(input.getBytes(UTF_8));
                }
                assertThat(process.waitFor(2 * TestRelay.TIMEOUT.toSeconds(), TimeUnit.SECONDS))
                        .as("it ends")
                        .isTrue();
                return new Result(process.exitValue(), out.join(), err.join());
            } finally {
                process.destroyForcibly();
            }
        });
    }

    /** Runs one command on a data folder in this process, which is quicker. A failure gives its message and status 1. */
    public static Result runHere(DataCommand command, Path data, String... arguments) {
        StringWriter out = new StringWriter();
        StringWriter err = new StringWriter();
        int status = new CommandLine(new Millrace())
                .addSubcommand("command", command)
                .setOut(new PrintWriter(out))
                .setErr(new PrintWriter(err))
                .execute(Stream.concat(Stream.of("command", "--data", data.toString()), Stream.of(arguments))
                        .toArray(String[]::new));
        return new Result(status, out.toString(), err.toString());
    }

    public static ProcessBuilder command(String... arguments) {
        List<String> line = new ArrayList<>(List.of(
                Path.of(System.getProperty("java.home"), "bin", "java").toString(),
                "-Xmx512m",
                "-XX:TieredStopAtLevel=1",
                "-XX:+UseSerialGC",
                "-Dfile.encoding=UTF-8",
                "--enable-native-access=ALL-UNNAMED",
                "-Dsun.misc.unsafe.memory.access=allow"));
        line.addAll(ClassArchive.options());
        line.addAll(List.of("-cp", ClassArchive.CLASS_PATH, Millrace.class.getName()));
        line.addAll(List.of(arguments));
        return new ProcessBuilder(line);
    }

    private static CompletableFuture<String> drain(InputStream stream) {
        return CompletableFuture.supplyAsync(
                () -> TestRelay.call(() -> new String(stream.readAllBytes(), UTF_8)), task -> new Thread(task).start());
    }
}
