package dev.millrace.validator.ledger;

import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.log.KafkaLog;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.Map;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * A {@link Ledger} for readers, which opens in the background on first use and costs nothing until then. Safe on any
 * thread.
 */
@Internal
public final class LazyLedger implements Supplier<Optional<Ledger>>, AutoCloseable {
    private static final Logger LOG = LoggerFactory.getLogger(LazyLedger.class);
    private static final long RETRY_BACKOFF_NANOS = 60_000_000_000L;

    private final KafkaLog log;
    private final Path folder;
    private final Runnable loadLibrary;
    private final Consumer<Throwable> fatal;

    // Guarded by this.
    private @Nullable Ledger ledger;
    private boolean opening;
    private long failedAtNanos = System.nanoTime() - RETRY_BACKOFF_NANOS;
    private boolean closed;

    /** {@code folder} must not be reused by a later process: a repair could have changed the log in between. */
    public LazyLedger(KafkaLog log, Path folder, Runnable loadLibrary, Consumer<Throwable> fatal) {
        Map<String, Object> client = new HashMap<>(log.client());
        client.putIfAbsent("client.id", "millrace-readers-ledger");
        this.log = new KafkaLog(log.topics(), log.id(), client);
        this.folder = folder;
        this.loadLibrary = loadLibrary;
        this.fatal = fatal;
    }

    /** Empty until it is open. */
    @Override
    public synchronized Optional<Ledger> get() {
        if (ledger == null && !opening && !closed && System.nanoTime() - failedAtNanos >= RETRY_BACKOFF_NANOS) {
            opening = true;
            Thread opener = new Thread(this::open, "ledger-opener");
            opener.setDaemon(true);
            opener.start();
        }
        return Optional.ofNullable(ledger);
    }

    @Override
    public synchronized void close() {
        closed = true;
        if (ledger != null) {
            ledger.close();
            ledger = null;
        }
    }

    private void open() {
        try {
            loadLibrary.run();
            onOpened(new Ledger(log, folder, fatal));
        } catch (RuntimeException | LinkageError e) {
            LOG.warn(
                    "Searches leave out the peers' hits, since the record of deletions did not open: {}", e.toString());
            onOpenFailed();
        }
    }

    private synchronized void onOpened(Ledger opened) {
        ledger = opened;
        if (closed) {
            close();
        }
    }

    private synchronized void onOpenFailed() {
        opening = false;
        failedAtNanos = System.nanoTime();
    }
}
