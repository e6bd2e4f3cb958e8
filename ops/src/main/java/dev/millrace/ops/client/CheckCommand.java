package dev.millrace.ops.client;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.millrace.schemas.event.Json;
import dev.millrace.sync.client.Reason;
import dev.millrace.sync.client.RelayInformation;
import dev.millrace.sync.client.RelayMessage.Ok;
import dev.millrace.sync.monitor.ProbeStep;
import dev.millrace.sync.monitor.RelayProbe;
import java.io.PrintWriter;
import java.util.Locale;
import java.util.concurrent.Callable;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;
import picocli.CommandLine.Spec;

@Command(name = "check", description = "Tests whether a relay can be reached and read, and how quickly.")
@SuppressWarnings("NullAway.Init") // picocli sets the fields.
final class CheckCommand implements Callable<Integer> {
    @Spec
    private CommandSpec spec;

    @Mixin
    private ConnectionOptions connectionOptions;

    @Option(names = "--json", description = "Print one JSON object, with the whole NIP-11 document.")
    private boolean json;

    @Option(names = "--write", description = "Also send an ephemeral event, signed by your key or a new one.")
    private boolean write;

    @Parameters(paramLabel = "URL", converter = Arguments.Url.class, description = "The relay.")
    private String url;

    private final ObjectNode report = Json.object();

    @Override
    public Integer call() {
        RelayProbe probe = new RelayProbe(url, connectionOptions.toClientOptions());
        report.put("url", url);
        // The first round only warms up: class loading would count as the relay's latency.
        boolean ok = read(probe);
        if (ok) {
            ok = read(probe);
        }
        if (write && report.at("/connect/ok").asBoolean()) {
            ok &= write(probe);
        }
        if (fetchInformation(probe)) {
            fetchInformation(probe);
        }
        PrintWriter out = spec.commandLine().getOut();
        if (json) {
            out.println(report.put("ok", ok));
        } else {
            Stream.of("connect", "read", "write", "nip11")
                    .filter(report::has)
                    .map(this::formatStep)
                    .forEach(out::println);
        }
        return ok ? 0 : 1;
    }

    private boolean read(RelayProbe probe) {
        RelayProbe.ReadResult reading = probe.read();
        recordStep("connect", reading.open());
        return reading.read().map(read -> recordStep("read", read)).orElse(false);
    }

    private boolean write(RelayProbe probe) {
        ProbeStep<Ok> written = probe.write();
        if (written instanceof ProbeStep.Done<Ok> done && !done.value().accepted()) {
            String reason = done.value().reason().text();
            report.putObject("write")
                    .put("ok", false)
                    .put("refused", true)
                    .put("error", reason.isEmpty() ? "the relay gave no reason" : reason);
            return false;
        }
        return recordStep("write", written);
    }

    private boolean fetchInformation(RelayProbe probe) {
        ProbeStep<RelayInformation> information = probe.fetchInformation();
        boolean ok = recordStep("nip11", information);
        if (information instanceof ProbeStep.Done<RelayInformation> done) {
            report.withObjectProperty("nip11").set("document", done.value().document());
        }
        return ok;
    }

    /** Puts a step in the report, and says whether it succeeded. */
    private boolean recordStep(String name, ProbeStep<?> step) {
        ObjectNode entry = report.putObject(name).put("ok", step instanceof ProbeStep.Done);
        if (step instanceof ProbeStep.Done<?> done) {
            entry.put("millis", done.millis());
        } else if (step instanceof ProbeStep.Failed<?> failed) {
            entry.put("error", failed.cause().getMessage());
        }
        return step instanceof ProbeStep.Done;
    }

    private String formatStep(String name) {
        JsonNode step = report.path(name);
        if (!step.path("ok").asBoolean()) {
            String outcome = step.has("refused") ? "refused" : "failed";
            return String.format(
                    Locale.ROOT,
                    "%-8s %s: %s",
                    name,
                    outcome,
                    step.path("error").asText());
        }
        String about = Stream.of("name", "software", "version")
                .map(field -> step.path("document").path(field).asText())
                .filter(text -> !text.isEmpty())
                .collect(Collectors.joining(", "));
        return String.format(
                        Locale.ROOT,
                        "%-8s ok %5d ms  %s",
                        name,
                        step.path("millis").asLong(),
                        new Reason(about))
                .strip();
    }
}
