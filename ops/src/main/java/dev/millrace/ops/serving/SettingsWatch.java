package dev.millrace.ops.serving;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.millrace.ops.settings.Settings;
import dev.millrace.ops.settings.SettingsFile;
import java.nio.file.Files;
import java.time.Duration;
import java.util.Collection;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Reloads the settings on SIGHUP. Until then, it reports unapplied edits in the log and in {@code status}. */
final class SettingsWatch {
    static final Duration INTERVAL = Duration.ofMillis(250);

    private static final Logger LOG = LoggerFactory.getLogger(SettingsWatch.class);

    /** An edit is logged once the file is unchanged for this many intervals, so that a prompt SIGHUP comes first. */
    private static final int DEBOUNCE_INTERVALS = 8;

    private record CachedDiff(String stamp, Settings inForce, SettingsDiff diff) {}

    private final Supplier<Settings> settings;
    private final Reloader reloader;

    // Guarded by this.
    private @Nullable CachedDiff cached;

    // Owned by the worker thread.
    private String lastStamp = "";
    private int unchangedIntervals;

    SettingsWatch(Supplier<Settings> settings, Reloader reloader) {
        this.settings = settings;
        this.reloader = reloader;
    }

    static void warnIfSighupIsUnavailable() {
        if (!SighupHandler.isInstalled()) {
            LOG.warn("SIGHUP cannot reach this process, so a changed setting needs a restart");
        }
    }

    /** Call it every {@link #INTERVAL}. The first call handles a SIGHUP that came while the node was starting. */
    void step() {
        String stamp = stamp();
        if (!stamp.equals(lastStamp)) {
            lastStamp = stamp;
            unchangedIntervals = 0;
        }
        if (SighupHandler.pollReceived()) {
            reloader.reload();
            unchangedIntervals = DEBOUNCE_INTERVALS;
        } else if (unchangedIntervals < DEBOUNCE_INTERVALS
                && ++unchangedIntervals == DEBOUNCE_INTERVALS
                && canBeEdited()) {
            log(diff());
        }
    }

    private void log(SettingsDiff diff) {
        String prefix = "The settings file has been edited, and is not in force:";
        if (!diff.errors().isEmpty()) {
            LOG.warn("{} {}", prefix, diff.errors().get(0));
        }
        if (!diff.needReload().isEmpty()) {
            LOG.warn("{} send SIGHUP for {}", prefix, String.join(", ", diff.needReload()));
        }
        if (!diff.needRestart().isEmpty()) {
            LOG.warn("{} restart for {}", prefix, String.join(", ", diff.needRestart()));
        }
        diff.fresh().overridden().forEach((key, source) -> {
            if (!settings.get().overridden().containsKey(key)) {
                LOG.warn("{} {} overrides {}", prefix, source.place(), key);
            }
        });
    }

    void report(ObjectNode status) {
        if (canBeEdited()) {
            SettingsDiff diff = diff();
            diff.errors().stream().findFirst().ifPresent(error -> status.put("settings_problem", error));
            put(status, "settings_need_reload", diff.needReload());
            put(status, "settings_need_restart", diff.needRestart());
            put(status, "settings_overridden", diff.fresh().overridden().keySet());
        }
    }

    private static void put(ObjectNode status, String name, Collection<String> keys) {
        if (!keys.isEmpty()) {
            keys.forEach(status.putArray(name)::add);
        }
    }

    /** Reads the file only if it has changed, since every metrics scrape calls this. */
    private synchronized SettingsDiff diff() {
        String stamp = stamp();
        Settings inForce = settings.get();
        if (cached == null || !cached.stamp().equals(stamp) || !cached.inForce().equals(inForce)) {
            cached = new CachedDiff(stamp, inForce, SettingsDiff.read(inForce));
        }
        return cached.diff();
    }

    /** False if the settings came through a pipe. */
    private boolean canBeEdited() {
        return settings.get()
                .file()
                .filter(file -> Files.exists(file) && !Files.isRegularFile(file))
                .isEmpty();
    }

    private String stamp() {
        return settings.get().input().file().map(SettingsFile::stamp).orElse("");
    }
}
