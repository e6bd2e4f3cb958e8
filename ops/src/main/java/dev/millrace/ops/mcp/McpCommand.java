package dev.millrace.ops.mcp;

import dev.millrace.ops.client.Arguments;
import dev.millrace.ops.console.Failure;
import dev.millrace.schemas.event.SecretKey;
import dev.millrace.sync.client.ClientOptions;
import java.io.IOException;
import java.io.PrintStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.Callable;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

/** The {@code millrace mcp} command: a Model Context Protocol server on standard input and output, for one relay. */
@Command(
        name = "mcp",
        description =
                "Lets an AI agent read, search and post on any relay, as an MCP server on standard input and output.")
@SuppressWarnings("NullAway.Init") // picocli sets the fields.
public final class McpCommand implements Callable<Integer> {
    @Option(
            names = "--relay",
            required = true,
            paramLabel = "URL",
            converter = Arguments.Url.class,
            description = "The relay.")
    private String url;

    @Option(
            names = "--key-file",
            paramLabel = "FILE",
            description =
                    "Holds the key, unless $MILLRACE_SECRET_KEY does. Made on first use. Default: ~/.config/millrace/agent.key.")
    private @Nullable Path keyFile;

    @Option(names = "--read-only", description = "Leaves out the tools that write.")
    private boolean readOnly;

    @Option(names = "--writes-per-minute", paramLabel = "N", description = "The most events to publish. Default: 30.")
    private int writesPerMinute = 30;

    @Option(
            names = "--upload-folder",
            paramLabel = "DIR",
            description = "The folder whose files the agent may upload. Default: none.")
    private @Nullable Path uploadFolder;

    @Override
    public Integer call() throws IOException, InterruptedException {
        if (writesPerMinute < 1 || writesPerMinute > 10_000) {
            throw Failure.usage("--writes-per-minute must be from 1 to 10000");
        }
        if (uploadFolder != null && !Files.isDirectory(uploadFolder)) {
            throw Failure.usage("--upload-folder: " + uploadFolder + " is not a folder");
        }
        Credentials credentials = new Credentials(System.getenv());
        Map<String, String> headers = credentials.headers();
        SecretKey key = credentials.key(Optional.ofNullable(keyFile));
        ClientOptions options = ClientOptions.DEFAULTS.withHeaders(() -> headers);
        try (Agent agent = new Agent(url, key, options, new WriteLimit(writesPerMinute, System::nanoTime))) {
            PrintStream protocolOutput = System.out;
            System.setOut(System.err); // One stray line from a library would break the client.
            List<Tool> offered = tools(agent, Optional.ofNullable(uploadFolder))
                    .filter(tool -> !(readOnly && tool.writes()))
                    .toList();
            StdioServer.serve(agent, offered, System.in, protocolOutput);
        }
        return 0;
    }

    static Stream<Tool> tools(Agent agent, Optional<Path> uploadFolder) {
        return Stream.of(
                        new ReadTools(agent).tools(),
                        List.of(new WaitTool(agent).tool(), new UploadTool(agent, uploadFolder).tool()),
                        new DirectMessageTools(agent).tools(),
                        new WriteTools(agent).tools(),
                        new ProfileTools(agent).tools(),
                        new GroupTools(agent).tools(),
                        new GroupAdminTools(agent).tools())
                .flatMap(List::stream);
    }
}
