package dev.millrace.ops.serving;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.millrace.ops.node.Node;
import dev.millrace.ops.node.Product;
import dev.millrace.ops.settings.Settings;
import dev.millrace.ops.settings.SettingsFile;
import dev.millrace.schemas.node.Worker;
import java.nio.file.Files;
import java.time.Duration;
import java.util.Collection;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Reloads on SIGHUP, and meanwhile says in the log and in {@code status} when the settings file is not in force. */
final class SettingsWatch {
    private static final Logger LOG = LoggerFactory.getLogger(SettingsWatch.class);
    private static final Duration INTERVAL = Duration.ofMillis(250);

    /** An edit is logged once the file has stood still for this many intervals, so that a prompt SIGHUP comes first. */
    private static final int STILL_INTERVALS = 8;

    private record Look(String stamp, Settings inForce, SettingsEdit edit) {}

    private final Node node;
    private final Reloader reloader;

    // Guarded by this.
    private @Nullable Look last;

    // The worker's.
    private String lastStamp = "";
    private int stillFor;

    private SettingsWatch(Product product, Node node) {
        this.node = node;
        reloader = new Reloader(product, node);
    }

    /** A SIGHUP that came while the node was starting is acted on now. */
    static void start(Product product, Node node) {
        if (!Hangups.areCaught()) {
            LOG.warn("SIGHUP cannot reach this process, so a changed setting needs a restart");
        }
        SettingsWatch watch = new SettingsWatch(product, node);
        node.report(watch::report);
        node.own(Worker.every(INTERVAL, "settings", watch::step, node::fail)).start();
    }

    private void step() {
        String stamp = stamp();
        if (!stamp.equals(lastStamp)) {
            lastStamp = stamp;
            stillFor = 0;
        }
        if (Hangups.take()) {
            reloader.reload();
            stillFor = STILL_INTERVALS;
        } else if (stillFor < STILL_INTERVALS && ++stillFor == STILL_INTERVALS && canBeEdited()) {
            log(edit());
        }
    }

    private void log(SettingsEdit edit) {
        String prefix = "The settings file has been edited, and is not in force:";
        if (!edit.errors().isEmpty()) {
            LOG.warn("{} {}", prefix, edit.errors().get(0));
        }
        if (!edit.needReload().isEmpty()) {
            LOG.warn("{} send SIGHUP for {}", prefix, String.join(", ", edit.needReload()));
        }
        if (!edit.needRestart().isEmpty()) {
            LOG.warn("{} restart for {}", prefix, String.join(", ", edit.needRestart()));
        }
        edit.fresh().overridden().forEach((key, source) -> {
            if (!node.settings().overridden().containsKey(key)) {
                LOG.warn("{} {} overrides {}", prefix, source.place(), key);
            }
        });
    }

    private void report(ObjectNode status) {
        if (canBeEdited()) {
            SettingsEdit edit = edit();
            edit.errors().stream().findFirst().ifPresent(error -> status.put("settings_problem", error));
            put(status, "settings_need_reload", edit.needReload());
            put(status, "settings_need_restart", edit.needRestart());
            put(status, "settings_overridden", edit.fresh().overridden().keySet());
        }
    }

    private static void put(ObjectNode status, String name, Collection<String> keys) {
        if (!keys.isEmpty()) {
            keys.forEach(status.putArray(name)::add);
        }
    }

    /** Reads the file only if it has changed, since every scrape of the metrics asks. */
    private synchronized SettingsEdit edit() {
        String stamp = stamp();
        Settings inForce = node.settings();
        if (last == null || !last.stamp().equals(stamp) || !last.inForce().equals(inForce)) {
            last = new Look(stamp, inForce, SettingsEdit.read(inForce));
        }
        return last.edit();
    }

    /** Not if the settings came through a pipe. */
    private boolean canBeEdited() {
        return node.settings()
                .file()
                .filter(file -> Files.exists(file) && !Files.isRegularFile(file))
                .isEmpty();
    }

    private String stamp() {
        return node.settings().input().file().map(SettingsFile::stamp).orElse("");
    }
}
