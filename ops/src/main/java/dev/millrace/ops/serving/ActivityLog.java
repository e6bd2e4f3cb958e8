package dev.millrace.ops.serving;

import dev.millrace.ops.metrics.Activity;
import dev.millrace.ops.node.Node;
import dev.millrace.schemas.node.Worker;
import java.time.Duration;
import java.util.Map;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Logs a line for each minute in which the node had events or queries, or its connections changed. Its worker owns it. */
final class ActivityLog {
    private static final Logger LOG = LoggerFactory.getLogger(ActivityLog.class);

    private final Node node;
    private Activity logged = new Activity(Map.of(), 0);
    private long loggedConnections;

    ActivityLog(Node node) {
        this.node = node;
    }

    void start() {
        node.own(Worker.every(Duration.ofMinutes(1), "activity", this::logIfActive, node::fail))
                .start();
    }

    void logIfActive() {
        Activity total = node.meters().activity();
        Activity recent = total.since(logged);
        long connections = Monitoring.reports(node).path("connections").asLong();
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
        logged = total;
        loggedConnections = connections;
    }
}
