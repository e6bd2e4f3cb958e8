package dev.millrace.ops.mcp;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import dev.millrace.ops.TestRelay;
import dev.millrace.schemas.event.Author;
import dev.millrace.schemas.event.Json;
import dev.millrace.sync.client.ClientOptions;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/** An agent with a new key, whose tools are called without the protocol between. */
public final class TestAgent implements AutoCloseable {
    public final Author author = Author.stranger();

    private final Agent agent;
    private final List<Tool> tools;

    public TestAgent(String url) {
        this(url, Optional.empty());
    }

    public TestAgent(String url, Optional<Path> uploadFolder) {
        ClientOptions options = ClientOptions.DEFAULTS.withTimeout(TestRelay.TIMEOUT);
        agent = new Agent(url, author.key(), options, new WriteLimit(1000, System::nanoTime));
        tools = McpCommand.tools(agent, uploadFolder).toList();
    }

    /** The arguments are a format for JSON with single quotes for double ones. */
    @SuppressWarnings("AnnotateFormatMethod")
    public JsonNode call(String name, String arguments, Object... values) throws IOException {
        Tool tool =
                tools.stream().filter(any -> any.name().equals(name)).findAny().orElseThrow();
        JsonNode json = Json.tree(arguments.formatted(values).replace('\'', '"'));
        assertThat(json.propertyStream().map(Map.Entry::getKey))
                .isSubsetOf(tool.parameters().stream().map(Parameter::name).toList());
        return tool.handler().run(new ToolInput(json));
    }

    /** The content of each event in a result. */
    public static List<String> contents(JsonNode result) {
        return result.findValuesAsText("content");
    }

    @Override
    public void close() {
        agent.close();
    }
}
