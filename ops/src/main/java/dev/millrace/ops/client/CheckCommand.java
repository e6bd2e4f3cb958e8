package dev.millrace.ops.client;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.millrace.schemas.event.Json;
import dev.millrace.schemas.filter.Filter;
import dev.millrace.sync.client.ClientOptions;
import dev.millrace.sync.client.Reason;
import dev.millrace.sync.client.RelayConnection;
import dev.millrace.sync.client.RelayInformation;
import java.io.IOException;
import java.io.PrintWriter;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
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

    @Parameters(paramLabel = "URL", converter = Arguments.Url.class, description = "The relay.")
    private String url;

    private interface Step<T> {
        T run() throws IOException;
    }

    private final ObjectNode report = Json.object();

    @Override
    public Integer call() {
        ClientOptions options = connectionOptions.toClientOptions();
        report.put("url", url);
        // The first round loads classes, which would count as the relay's time.
        boolean readable = read(options);
        if (readable) {
            readable = read(options);
        }
        if (describe(options)) {
            describe(options);
        }
        PrintWriter out = spec.commandLine().getOut();
        if (json) {
            out.println(report.put("ok", readable));
        } else {
            Stream.of("connect", "read", "nip11")
                    .filter(report::has)
                    .map(this::line)
                    .forEach(out::println);
        }
        return readable ? 0 : 1;
    }

    private boolean read(ClientOptions options) {
        Optional<RelayConnection> connection = time("connect", () -> RelayConnection.open(url, options));
        boolean readable = connection
                .flatMap(open -> time("read", () -> open.query(List.of(Filter.ALL.withLimit(1)), event -> {})))
                .isPresent();
        connection.ifPresent(RelayConnection::close);
        return readable;
    }

    private boolean describe(ClientOptions options) {
        Optional<RelayInformation> information = time("nip11", () -> RelayInformation.fetch(url, options));
        information.ifPresent(found -> report.withObjectProperty("nip11").set("document", found.document()));
        return information.isPresent();
    }

    private <T> Optional<T> time(String name, Step<T> step) {
        long start = System.nanoTime();
        try {
            T result = step.run();
            report.putObject(name).put("ok", true).put("millis", (System.nanoTime() - start) / 1_000_000);
            return Optional.of(result);
        } catch (IOException e) {
            report.putObject(name).put("ok", false).put("error", e.getMessage());
            return Optional.empty();
        }
    }

    private String line(String name) {
        JsonNode step = report.path(name);
        if (!step.path("ok").asBoolean()) {
            return String.format(
                    Locale.ROOT, "%-8s failed: %s", name, step.path("error").asText());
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
