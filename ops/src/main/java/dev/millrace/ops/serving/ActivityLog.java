package dev.millrace.ops.serving;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.millrace.ops.metrics.Activity;
import dev.millrace.ops.metrics.Meters;
import java.time.Duration;
import java.util.Map;
import java.util.function.Supplier;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Logs a line for each minute in which the node had events or queries, or its number of connections changed. One worker
 * thread owns it.
 */
final class ActivityLog {
    static final Duration INTERVAL = Duration.ofMinutes(1);

    private static final Logger LOG = LoggerFactory.getLogger(ActivityLog.class);

    private final Meters meters;
    private final Supplier<ObjectNode> statusFields;
    private Activity loggedActivity = new Activity(Map.of(), 0);
    private long loggedConnections;

    ActivityLog(Meters meters, Supplier<ObjectNode> statusFields) {
        this.meters = meters;
        this.statusFields = statusFields;
    }

    void logIfActive() {
        Activity total = meters.activity();
        Activity recent = total.since(loggedActivity);
        long connections = statusFields.get().path("connections").asLong();
        if (!recent.isIdle() || connections != loggedConnections) {
            LOG.atInfo()
                    .addKeyValue("stored", recent.stored())
                    .addKeyValue("refused", recent.refused())
                    .addKeyValue("queries", recent.queries())
                    .addKeyValue("connections", connections)
                    .log(
                            "In the last minute: {}; {} {} open",
                            recent.describe(),
                            connections,
                            connections == 1 ? "connection" : "connections");
        }
        loggedActivity = total;
        loggedConnections = connections;
    }
}
