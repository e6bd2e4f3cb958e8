package dev.millrace.ops.workflows;

import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.Locale;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** What one workflow has done on this node since it started. Safe on any thread. */
final class RunLog {
    private static final Logger LOG = LoggerFactory.getLogger(RunLog.class);
    private static final int RECENT = 10;

    private record Run(Instant at, String cause, int tries, Result result) {}

    private final String workflow;
    private final Deque<Run> recent = new ArrayDeque<>();
    private long done;
    private long passedOver;
    private String state = "starting";

    RunLog(String workflow) {
        this.workflow = workflow;
    }

    synchronized void state(String now) {
        state = now;
    }

    /** A further try takes the place of the one before it. */
    synchronized void add(String cause, int tries, Result result) {
        if (tries > 1) {
            recent.pollLast();
        } else if (recent.size() == RECENT) {
            recent.removeFirst();
        }
        recent.add(new Run(Instant.now().truncatedTo(ChronoUnit.SECONDS), cause, tries, result));
        switch (result.status()) {
            case DONE -> done++;
            case PASSED_OVER -> {
                passedOver++;
                LOG.warn("The workflow {} has passed over {}: {}", workflow, cause, result.detail());
            }
            case RETRYING -> {
                if (tries == 1) {
                    LOG.warn("The workflow {} will retry {}: {}", workflow, cause, result.detail());
                }
            }
        }
    }

    synchronized void describe(ObjectNode json) {
        boolean retrying = state.equals(Runner.RUNNING)
                && !recent.isEmpty()
                && recent.getLast().result().status() == Result.Status.RETRYING;
        ArrayNode runs = json.put("state", retrying ? "retrying" : state)
                .put("done", done)
                .put("passed_over", passedOver)
                .putArray("recent");
        recent.forEach(run -> runs.addObject()
                .put("at", run.at().toString())
                .put("cause", run.cause())
                .put("tries", run.tries())
                .put(
                        "status",
                        run.result().status().name().toLowerCase(Locale.ROOT).replace('_', ' '))
                .put("detail", run.result().detail()));
    }
}
