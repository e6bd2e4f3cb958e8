package dev.millrace.ops.mcp;

import static org.assertj.core.api.Assertions.assertThat;

import dev.millrace.ops.Cli;
import dev.millrace.ops.TestRelay;
import dev.millrace.schemas.event.Author;
import io.modelcontextprotocol.client.McpClient;
import io.modelcontextprotocol.client.McpSyncClient;
import io.modelcontextprotocol.client.transport.ServerParameters;
import io.modelcontextprotocol.client.transport.StdioClientTransport;
import io.modelcontextprotocol.json.McpJsonDefaults;
import io.modelcontextprotocol.spec.McpSchema;
import io.modelcontextprotocol.spec.McpSchema.CallToolResult;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

/** The command in a process of its own, behind the SDK's client. */
class McpCommandTest {
    private final Author author = Author.stranger();

    @Test
    void toolsAreListedCheckedAndRun() {
        try (McpSyncClient client = start("--writes-per-minute", "1")) {
            assertThat(client.listTools().tools()).hasSize(27);
            assertThat(call(client, "post", Map.of("contents", "misspelt")).isError())
                    .isTrue();
            assertThat(call(client, "post", Map.of("content", "héllo 世界")).isError())
                    .isNotEqualTo(true);

            assertThat(call(client, "query", Map.of("authors", List.of(author.pubkey())))
                            .structuredContent())
                    .asString()
                    .contains("untrusted={content=héllo 世界}");
            CallToolResult refused = call(client, "react", Map.of("id", "nonsense"));
            assertThat(refused.isError()).isTrue();
            assertThat(refused.content()).asString().contains("an id is 64 hex digits");
        }
    }

    @Test
    void readOnlyLeavesOutWhatWrites() {
        try (McpSyncClient client = start("--read-only")) {
            assertThat(client.listTools().tools())
                    .hasSize(12)
                    .allMatch(tool -> tool.annotations().readOnlyHint());
        }
    }

    private McpSyncClient start(String... flags) {
        List<String> line =
                Cli.command("mcp", "--relay", TestRelay.shared().url()).command();
        ServerParameters server = ServerParameters.builder(line.get(0))
                .args(Stream.concat(line.stream().skip(1), Stream.of(flags)).toList())
                .addEnvVar("MILLRACE_SECRET_KEY", author.key().secretHex())
                .build();
        McpSyncClient client = McpClient.sync(new StdioClientTransport(server, McpJsonDefaults.getMapper()))
                .initializationTimeout(TestRelay.TIMEOUT)
                .requestTimeout(TestRelay.TIMEOUT)
                .build();
        client.initialize();
        return client;
    }

    private static CallToolResult call(McpSyncClient client, String tool, Map<String, Object> arguments) {
        return client.callTool(
                McpSchema.CallToolRequest.builder(tool).arguments(arguments).build());
    }
}
