package dev.millrace.ops;

import dev.millrace.ops.access.AccessControl;
import dev.millrace.ops.backup.Backups;
import dev.millrace.ops.bench.BenchCommand;
import dev.millrace.ops.console.Errors;
import dev.millrace.ops.console.Terminal;
import dev.millrace.ops.federation.Federation;
import dev.millrace.ops.init.InitCommand;
import dev.millrace.ops.mcp.McpCommand;
import dev.millrace.ops.media.MediaFeature;
import dev.millrace.ops.node.Feature;
import dev.millrace.ops.node.Product;
import dev.millrace.ops.repair.RepairFeature;
import dev.millrace.ops.serving.ConfigCommand;
import dev.millrace.ops.serving.Serving;
import dev.millrace.ops.serving.SighupHandler;
import dev.millrace.ops.signon.SignOnFeature;
import dev.millrace.ops.transfer.Transfer;
import dev.millrace.ops.upkeep.UpkeepFeature;
import dev.millrace.ops.workflows.WorkflowFeature;
import java.util.List;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.ScopeType;

/** The entry point and root command. It lists the features, in the order in which they attach to a node. */
@Command(
        name = "millrace",
        scope = ScopeType.INHERIT,
        mixinStandardHelpOptions = true,
        sortOptions = false,
        usageHelpWidth = 100,
        versionProvider = Millrace.Version.class)
public final class Millrace implements Product {
    private static final List<Feature> FEATURES = List.of(
            new Serving(),
            new Backups(),
            new RepairFeature(),
            new UpkeepFeature(),
            new AccessControl(),
            new Transfer(),
            new Federation(),
            new WorkflowFeature(),
            new SignOnFeature(),
            new MediaFeature());

    public static void main(String[] arguments) {
        if (arguments.length > 0 && arguments[0].equals("serve")) {
            SighupHandler.install(); // Do this first: until then, SIGHUP ends the process.
        }
        System.exit(commandLine().execute(arguments));
    }

    @Override
    public List<Feature> features() {
        return FEATURES;
    }

    static CommandLine commandLine() {
        CommandLine commandLine = new CommandLine(new Millrace());
        FEATURES.forEach(feature -> feature.commands().forEach(commandLine::addSubcommand));
        commandLine.addSubcommand(new McpCommand()).addSubcommand(new BenchCommand());
        commandLine
                .addSubcommand(new InitCommand())
                .addSubcommand(new ConfigCommand())
                .addSubcommand(new CompletionCommand());
        commandLine
                .getCommandSpec()
                .usageMessage()
                .description("A Nostr relay whose source of truth is a Kafka log.")
                .footer(
                        "",
                        "Examples:",
                        "  millrace init                       write a settings file to start from",
                        "  millrace serve                      run a relay at ws://127.0.0.1:7447",
                        "  millrace import events.jsonl.zst    load events, whether or not it is running",
                        "  millrace export > events.jsonl      save them",
                        "  millrace serve --help               the options of one command");
        Errors errors = new Errors();
        return commandLine
                .setExpandAtFiles(false)
                .setCaseInsensitiveEnumValuesAllowed(true)
                .setOut(new Terminal(System.out))
                .setErr(new Terminal(System.err))
                .setExecutionStrategy(new CommandRunner())
                .setParameterExceptionHandler(errors)
                .setExecutionExceptionHandler(errors);
    }

    static final class Version implements CommandLine.IVersionProvider {
        @Override
        public String[] getVersion() {
            return new String[] {"millrace " + Product.version()};
        }
    }
}
