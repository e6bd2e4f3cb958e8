package dev.millrace.ops.workflows;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.millrace.ops.metrics.GroupLag;
import dev.millrace.ops.node.DataCommand;
import dev.millrace.schemas.event.Json;
import dev.millrace.schemas.log.KafkaLog;
import java.util.List;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.TimeoutException;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

@Command(name = "workflows", description = "Shows each workflow's lag, and its recent runs on this node.")
final class WorkflowsCommand extends DataCommand {
    static final String OPERATION = "workflows";

    @Option(names = "--json", description = "As one JSON object.")
    private boolean json;

    @Override
    public Integer call() throws Exception {
        JsonNode report = data.existing().ask(OPERATION, Json.object());
        if (json) {
            out().println(report);
            return 0;
        }
        if (report.has("problem")) {
            err().println("The file as it stands is not in force: "
                    + report.path("problem").asText());
        }
        if (report.path("workflows").isEmpty()) {
            err().println("There are no workflows. The setting workflows.file names their file.");
        }
        report.path("workflows").forEach(this::print);
        return 0;
    }

    static ObjectNode ofRunning(WorkflowRunners runners, KafkaLog log) throws InterruptedException {
        ObjectNode report = Json.object();
        runners.problem().ifPresent(problem -> report.put("problem", problem));
        ArrayNode list = report.putArray("workflows");
        for (WorkflowRunner runner : runners.all()) {
            runner.runLog().describe(describe(runner.workflow(), log, list.addObject()));
        }
        return report;
    }

    static ObjectNode ofStopped(List<Workflow> workflows, KafkaLog log) throws InterruptedException {
        ObjectNode report = Json.object();
        ArrayNode list = report.putArray("workflows");
        for (Workflow workflow : workflows) {
            describe(workflow, log, list.addObject()).put("state", "stopped");
        }
        return report;
    }

    private static ObjectNode describe(Workflow workflow, KafkaLog log, ObjectNode json) throws InterruptedException {
        json.put("name", workflow.name()).put("action", workflow.describeAction());
        if (workflow.trigger() instanceof Workflow.Every every) {
            return json.put("every_seconds", every.interval().toSeconds());
        }
        try (GroupLag lag = new GroupLag(log)) {
            return json.put(
                    "lag",
                    lag.of(workflow.consumerGroup(log.topics()), log.topics().events()));
        } catch (ExecutionException | TimeoutException unknown) {
            return json.putNull("lag");
        }
    }

    private void print(JsonNode workflow) {
        out().println("%s: %s, %s, %s%s"
                .formatted(
                        workflow.path("name").asText(),
                        workflow.path("action").asText(),
                        workflow.path("state").asText(),
                        workflow.has("lag")
                                ? "lag " + workflow.path("lag").asText("unknown")
                                : "every " + workflow.path("every_seconds") + " s",
                        workflow.has("done")
                                ? ", " + workflow.path("done") + " done, " + workflow.path("passed_over")
                                        + " passed over"
                                : ""));
        for (JsonNode run : workflow.path("recent")) {
            out().println("  %s  %s  %s%s: %s"
                    .formatted(
                            run.path("at").asText(),
                            run.path("cause").asText(),
                            run.path("status").asText(),
                            run.path("tries").asInt() > 1 ? " after " + run.path("tries") + " tries" : "",
                            run.path("detail").asText()));
        }
    }
}
