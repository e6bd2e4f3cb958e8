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
    private static final int MAX_RECENT_RUNS = 10;

    private record Run(Instant at, String cause, int tries, ActionResult result) {}

    private final String workflow;
    private final Deque<Run> recent = new ArrayDeque<>();
    private long doneCount;
    private long skippedCount;
    private String state = "starting";

    RunLog(String workflow) {
        this.workflow = workflow;
    }

    synchronized void setState(String newState) {
        state = newState;
    }

    /** A retry replaces the record of the previous attempt. */
    synchronized void add(String cause, int tries, ActionResult result) {
        if (tries > 1) {
            recent.pollLast();
        } else if (recent.size() == MAX_RECENT_RUNS) {
            recent.removeFirst();
        }
        recent.add(new Run(Instant.now().truncatedTo(ChronoUnit.SECONDS), cause, tries, result));
        switch (result.status()) {
            case DONE -> doneCount++;
            case PASSED_OVER -> {
                skippedCount++;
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
        boolean retrying = state.equals(WorkflowRunner.RUNNING)
                && !recent.isEmpty()
                && recent.getLast().result().status() == ActionResult.Status.RETRYING;
        ArrayNode runs = json.put("state", retrying ? "retrying" : state)
                .put("done", doneCount)
                .put("passed_over", skippedCount)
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
