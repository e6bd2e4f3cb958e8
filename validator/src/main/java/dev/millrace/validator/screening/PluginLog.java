package dev.millrace.validator.screening;

import java.time.Clock;
import java.util.function.Consumer;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Logs a plugin's output, limited in line length and rate. It survives restarts of the plugin. Safe on any thread. */
final class PluginLog {
    static final int MAX_LINE_LENGTH = 4096;
    static final int MAX_LINES_PER_PERIOD = 1000;
    static final long PERIOD_MILLIS = 10_000;

    /** Lines may quote events. Under this logger name they are escaped, and go to standard error and to no file. */
    private static final Logger CONSOLE = LoggerFactory.getLogger("dev.millrace.plugin");

    private final Clock clock;
    private final Consumer<String> output;

    // Guarded by this.
    private long periodEndMillis;
    private long lines;

    PluginLog(Clock clock) {
        this(clock, line -> CONSOLE.info("{}", line));
    }

    PluginLog(Clock clock, Consumer<String> output) {
        this.clock = clock;
        this.output = output;
    }

    synchronized void write(String line) {
        if (line.isBlank()) {
            return;
        }
        if (clock.millis() >= periodEndMillis) {
            periodEndMillis = clock.millis() + PERIOD_MILLIS;
            lines = 0;
        }
        if (++lines <= MAX_LINES_PER_PERIOD) {
            output.accept("The plugin says: "
                    + line.substring(0, Math.min(line.length(), MAX_LINE_LENGTH))
                            .stripTrailing());
        } else if (lines == MAX_LINES_PER_PERIOD + 1) {
            output.accept(
                    "The plugin prints too much, so its lines are left out for up to " + PERIOD_MILLIS / 1000 + " s");
        }
    }
}
