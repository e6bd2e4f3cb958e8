package dev.millrace.ops.transfer;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.millrace.ops.console.Errors;
import dev.millrace.ops.console.ProgressBar;
import dev.millrace.ops.operator.Conversation;
import dev.millrace.ops.settings.TextFiles;
import dev.millrace.schemas.event.Outcome;
import java.io.FileInputStream;
import java.io.FilterInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
import java.util.Queue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentLinkedQueue;
import org.apache.commons.io.function.IORunnable;

/** One run of {@code import}. The caller's thread reads and sends, while a second one receives the verdicts. */
final class Import {
    static final Path STANDARD_INPUT = Path.of("-");

    private final Conversation relay;
    private final ProgressBar bar;
    private final ImportCounts counts;

    /** Where each unanswered event came from. The relay stops reading once a few thousand are unanswered. */
    private final Queue<String> unanswered = new ConcurrentLinkedQueue<>();

    private long totalBytes;
    private long bytesRead;
    private boolean allReadable = true;

    Import(Conversation relay, ProgressBar bar, ImportCounts counts) {
        this.relay = relay;
        this.bar = bar;
        this.counts = counts;
    }

    /** Returns whether every file could be read to its end. */
    boolean run(List<Path> files) throws IOException {
        for (Path file : files) {
            totalBytes += Files.isRegularFile(file) ? Files.size(file) : 0;
        }
        CompletableFuture<Void> verdicts =
                CompletableFuture.runAsync(this::receiveVerdicts, task -> new Thread(task, "verdicts").start());
        try {
            for (Path file : files) {
                send(file);
            }
            relay.end();
        } catch (UncheckedIOException disconnected) {
            relay.close();
        }
        verdicts.join();
        return allReadable;
    }

    private void send(Path file) {
        String name = file.equals(STANDARD_INPUT) ? "standard input" : file.toString();
        try (InputStream bytes = new ProgressInputStream(
                        file.equals(STANDARD_INPUT) ? System.in : new FileInputStream(file.toFile()));
                InputStream text = TextFiles.asUtf8(UnsupportedInput.check(Decompression.of(bytes)))) {
            EventSplitter.split(text, new EventSplitter.Sink() {
                @Override
                public void piece(String location, byte[] event) {
                    unanswered.add(name + ": line " + location);
                    toRelay(() -> relay.send(event));
                }

                @Override
                public void fault(String location, String reason) {
                    record(
                            name + ": line " + location,
                            Outcome.INVALID,
                            Outcome.INVALID.because(reason).message());
                }
            });
        } catch (IOException e) {
            allReadable = false;
            bar.println(name
                    + (e instanceof UnsupportedInput ? ": " : ": cannot be read to its end: ")
                    + Errors.describe(e));
        }
    }

    private void receiveVerdicts() {
        toRelay(() -> {
            for (Optional<byte[]> answer = relay.receive(); answer.isPresent(); answer = relay.receive()) {
                String[] parts = new String(answer.get(), UTF_8).split(" ", 2);
                record(unanswered.remove(), Outcome.valueOf(parts[0]), parts[1]);
            }
        });
    }

    private void record(String location, Outcome outcome, String message) {
        if (counts.add(outcome)) {
            bar.println(location + ": " + message);
        }
    }

    /** Rethrows a relay failure unchecked, to distinguish it from a file error, after which the next file is tried. */
    private static void toRelay(IORunnable action) {
        action.asRunnable().run();
    }

    /** Shows progress, and flushes to the relay before each read, which on a pipe may block for long. */
    private final class ProgressInputStream extends FilterInputStream {
        ProgressInputStream(InputStream input) {
            super(input);
        }

        @Override
        public int read(byte[] target, int offset, int length) throws IOException {
            toRelay(relay::flush);
            int count = super.read(target, offset, length);
            bytesRead += Math.max(count, 0);
            bar.update(
                    totalBytes == 0 ? Double.NaN : (double) bytesRead / totalBytes, () -> counts.total() + " events");
            return count;
        }
    }
}
