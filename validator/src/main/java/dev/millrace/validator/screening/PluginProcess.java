package dev.millrace.validator.screening;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import java.io.ByteArrayOutputStream;
import java.io.File;
import java.io.IOException;
import java.io.InputStream;
import java.util.List;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** One run of a plugin. Its pipes can block for ever, so a thread of its own works them. One caller at a time. */
final class PluginProcess implements AutoCloseable {
    /** Under this name, lines go to the console and to no file. */
    private static final Logger LOG = LoggerFactory.getLogger("dev.millrace.plugin");

    private static final int MAX_LINE_BYTES = 1 << 20;
    private static final int MAX_REMARK_BYTES = 4096;

    private final String command;
    private final long modifiedMillis;
    private final Process process;
    private final ExecutorService pipes = Executors.newSingleThreadExecutor(task -> {
        Thread thread = new Thread(task, "plugin");
        thread.setDaemon(true);
        return thread;
    });

    PluginProcess(String command) throws IOException {
        this.command = command;
        modifiedMillis = modifiedMillis(command);
        ProcessBuilder shell = new ProcessBuilder("/bin/sh", "-c", command);
        shell.environment().keySet().removeIf(name -> name.startsWith("MILLRACE_")); // They may hold secrets.
        process = shell.start();
        Thread remarks = new Thread(this::logRemarks, "plugin-stderr");
        remarks.setDaemon(true);
        remarks.start();
    }

    /** Whether it is alive, and still what this command would start. */
    boolean isCurrent(String wanted) {
        return process.isAlive() && command.equals(wanted) && modifiedMillis == modifiedMillis(wanted);
    }

    String ask(byte[] line, int timeoutMillis) throws IOException, TimeoutException {
        try {
            return pipes.submit(() -> exchange(line)).get(timeoutMillis, TimeUnit.MILLISECONDS);
        } catch (ExecutionException e) {
            throw new IOException(requireNonNull(e.getCause()).getMessage(), e);
        } catch (InterruptedException e) {
            Thread.currentThread().interrupt();
            throw new IOException("the relay is stopping", e);
        }
    }

    /** Kills through the handles: {@link Process#destroy} would wait to close a pipe that is being written. */
    @Override
    public void close() {
        List<ProcessHandle> children = process.descendants().toList();
        process.toHandle().destroyForcibly();
        children.forEach(ProcessHandle::destroyForcibly);
        pipes.shutdownNow();
    }

    private String exchange(byte[] line) throws IOException {
        process.getOutputStream().write(line);
        process.getOutputStream().flush();
        InputStream output = process.getInputStream();
        ByteArrayOutputStream answer = new ByteArrayOutputStream();
        for (int next = output.read(); next != '\n'; next = output.read()) {
            if (next < 0 || answer.size() == MAX_LINE_BYTES) {
                throw new IOException(next < 0 ? "it ended without answering" : "it printed a line of over 1 MiB");
            }
            answer.write(next);
        }
        return answer.toString(UTF_8);
    }

    /** Its standard error may quote events, so it goes through the logger, which escapes them. Long lines are cut. */
    private void logRemarks() {
        ByteArrayOutputStream line = new ByteArrayOutputStream();
        try (InputStream remarks = process.getErrorStream()) {
            for (int next = remarks.read(); next >= 0 || line.size() > 0; next = remarks.read()) {
                if (next < 0 || next == '\n') {
                    LOG.info("The plugin says: {}", line.toString(UTF_8).stripTrailing());
                    line.reset();
                } else if (line.size() < MAX_REMARK_BYTES) {
                    line.write(next);
                }
            }
        } catch (IOException e) {
            LOG.debug("The plugin's standard error has closed", e);
        }
    }

    /** A command with no spaces is a script's path, and is reloaded when the script changes. */
    private static long modifiedMillis(String command) {
        return command.contains(" ") ? 0 : new File(command).lastModified();
    }
}
