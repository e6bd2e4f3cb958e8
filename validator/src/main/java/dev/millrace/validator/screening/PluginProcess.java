package dev.millrace.validator.screening;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.databind.JsonNode;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.OptionalInt;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.concurrent.locks.LockSupport;
import java.util.stream.Stream;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** One process of a plugin. Its pipes can block for ever, so a thread of its own does the I/O. One caller at a time. */
final class PluginProcess implements AutoCloseable {
    private static final Logger LOG = LoggerFactory.getLogger(PluginProcess.class);

    private static final int MAX_LINE_BYTES = 1 << 20;

    /** From SIGTERM to SIGKILL. Writes wait meanwhile, since the next run may need this one's files. */
    private static final Duration EXIT_TIMEOUT = Duration.ofMillis(500);

    private static final Duration EXIT_POLL_INTERVAL = Duration.ofMillis(5);

    private final PluginLog log;
    private final Process process;
    private final long startedNanos = System.nanoTime();
    private final ExecutorService ioExecutor = Executors.newSingleThreadExecutor(task -> {
        Thread thread = new Thread(task, "plugin");
        thread.setDaemon(true);
        return thread;
    });

    private volatile boolean answered;

    PluginProcess(String command, PluginLog log) throws IOException {
        this.log = log;
        ProcessBuilder shell = new ProcessBuilder("/bin/sh", "-c", command);
        shell.environment().keySet().removeIf(name -> name.startsWith("MILLRACE_")); // They may hold secrets.
        process = shell.start();
        Thread errors = new Thread(this::logStandardError, "plugin-stderr");
        errors.setDaemon(true);
        errors.start();
    }

    /** Empty while it runs. */
    OptionalInt exitStatus() {
        return process.isAlive() ? OptionalInt.empty() : OptionalInt.of(process.exitValue());
    }

    /** Whether it has answered at all, in time or not. */
    boolean hasAnswered() {
        return answered;
    }

    boolean isYoungerThan(Duration age) {
        return System.nanoTime() - startedNanos < age.toNanos();
    }

    /**
     * A request that timed out after it was sent still consumes the next response, so that later ones get their own.
     */
    JsonNode call(byte[] line, int timeoutMillis) throws IOException, TimeoutException {
        Future<JsonNode> answer = ioExecutor.submit(() -> exchange(line));
        try {
            return answer.get(timeoutMillis, TimeUnit.MILLISECONDS);
        } catch (ExecutionException e) {
            throw new IOException(requireNonNull(e.getCause()).getMessage(), e);
        } catch (InterruptedException e) {
            Thread.currentThread().interrupt();
            throw new IOException("the relay is stopping", e);
        } finally {
            answer.cancel(false);
        }
    }

    /** Signals through the handles: {@link Process#destroy} would wait to close a pipe that is being written. */
    @Override
    public void close() {
        List<ProcessHandle> processTree = processTree();
        processTree.forEach(ProcessHandle::destroy);
        long start = System.nanoTime();
        while (processTree.stream().anyMatch(PluginProcess::isRunning)
                && System.nanoTime() - start < EXIT_TIMEOUT.toNanos()) {
            LockSupport.parkNanos(EXIT_POLL_INTERVAL.toNanos());
        }
        Stream.concat(processTree().stream(), processTree.stream()).forEach(ProcessHandle::destroyForcibly);
        ioExecutor.shutdownNow();
    }

    private List<ProcessHandle> processTree() {
        return process.isAlive()
                ? Stream.concat(Stream.of(process.toHandle()), process.descendants())
                        .toList()
                : List.of();
    }

    /** An orphan that has ended counts as alive until it is reaped, but no longer has a command. */
    private static boolean isRunning(ProcessHandle handle) {
        return handle.isAlive() && handle.info().command().isPresent();
    }

    private JsonNode exchange(byte[] request) throws IOException {
        try {
            process.getOutputStream().write(request);
            process.getOutputStream().flush();
        } catch (IOException e) {
            throw new IOException("it ended without reading the event", e);
        }
        while (!ioExecutor.isShutdown()) {
            String line = readLine();
            Optional<JsonNode> answer = PluginRequest.parseAnswer(line);
            if (answer.isPresent()) {
                answered = true;
                return answer.get();
            }
            log.write(line);
        }
        throw new IOException("it was stopped");
    }

    private String readLine() throws IOException {
        InputStream output = process.getInputStream();
        ByteArrayOutputStream line = new ByteArrayOutputStream();
        for (int next = output.read(); next != '\n'; next = output.read()) {
            if (next < 0 || line.size() == MAX_LINE_BYTES) {
                throw new IOException(next < 0 ? "it ended without answering" : "it printed a line of over 1 MiB");
            }
            line.write(next);
        }
        return line.toString(UTF_8);
    }

    private void logStandardError() {
        ByteArrayOutputStream line = new ByteArrayOutputStream();
        try (InputStream errors = process.getErrorStream()) {
            for (int next = errors.read(); next >= 0 || line.size() > 0; next = errors.read()) {
                if (next < 0 || next == '\n') {
                    log.write(line.toString(UTF_8));
                    line.reset();
                } else if (line.size() < PluginLog.MAX_LINE_LENGTH) {
                    line.write(next);
                }
            }
        } catch (IOException e) {
            LOG.debug("The plugin's standard error has closed", e);
        }
    }
}
