package dev.millrace.ops.node;

import com.fasterxml.jackson.databind.JsonNode;
import dev.millrace.ops.console.Errors;
import dev.millrace.ops.console.Failure;
import dev.millrace.ops.console.ProgressBar;
import dev.millrace.ops.operator.Conversation;
import dev.millrace.ops.operator.OperatorPort;
import dev.millrace.ops.settings.Findings;
import dev.millrace.ops.settings.SettingSource;
import dev.millrace.ops.settings.Settings;
import dev.millrace.ops.settings.SettingsInput;
import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.event.Json;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalInt;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.Spec;

/** The command-line options that locate a relay's data and settings, and the client that calls its operations. */
@SuppressWarnings("NullAway.Init") // picocli sets the fields.
public final class DataOptions {
    private static final String DEFAULT_FOLDER = "./millrace-data";
    private static final Duration BUSY_FOLDER_TIMEOUT = Duration.ofSeconds(60);

    /** A command's side of an operation: it exchanges messages with the relay, and returns a result. */
    public interface Dialogue<T> {
        T hold(Conversation conversation) throws Exception;
    }

    @Spec(Spec.Target.MIXEE)
    private CommandSpec spec;

    @Option(
            names = "--data",
            paramLabel = "DIR",
            defaultValue = DEFAULT_FOLDER,
            description = "The relay's folder (default: ${DEFAULT-VALUE}).")
    private Path data;

    @Option(names = "--config", paramLabel = "FILE", description = "Settings in TOML (default: DIR/millrace.toml).")
    private @Nullable Path config;

    @Option(
            names = "--set",
            paramLabel = "KEY=VALUE",
            description = "A setting; see docs/settings.md. May be repeated.")
    private List<String> assignments = new ArrayList<>();

    public DataFolder folder() {
        return new DataFolder(data.toAbsolutePath().normalize());
    }

    public Settings settings() {
        return input(List.of()).load();
    }

    @Internal
    public SettingsInput input(List<SettingsInput.Flag> flags) {
        return new SettingsInput(
                product().settings(), Optional.of(settingsFile()), config == null, System.getenv(), assignments, flags);
    }

    /** Warns of each settings file that is not read, although it is where an operator might expect it to be. */
    @Internal
    public void findUnreadFiles(Findings findings) {
        Path usedFile = settingsFile();
        Path inFolder = folder().settingsFile();
        Path unusedFile = config == null ? inFolder.getFileName().toAbsolutePath() : inFolder;
        if (Files.isSymbolicLink(usedFile) && !Files.exists(usedFile)) {
            findings.warn("", usedFile + " is a link that leads nowhere, so no settings file is read");
        }
        try {
            if (Files.exists(unusedFile) && !(Files.exists(usedFile) && Files.isSameFile(unusedFile, usedFile))) {
                findings.warn(
                        "",
                        unusedFile + " is not read: settings come from " + usedFile
                                + (config == null ? ", unless --config names another file" : " alone"));
            }
        } catch (IOException e) {
            findings.warn("", "cannot look at " + Errors.describe(e));
        }
    }

    /** Empty if no node is running, or if its version cannot report its settings. This starts no node. */
    @Internal
    public Optional<RunningSettings> runningSettings() throws Exception {
        Optional<Conversation> running = connect(RunningSettings.OPERATION, Json.object());
        try {
            return running.isEmpty()
                    ? Optional.empty()
                    : hold(running.get(), Conversation::receiveJson).map(RunningSettings::fromJson);
        } catch (Failure unsupported) {
            return Optional.empty();
        }
    }

    public Product product() {
        return (Product) spec.root().userObject();
    }

    /** For commands that only read: on a mistyped path they should fail, and not create an empty relay. */
    public DataOptions existing() {
        if (!folder().exists()) {
            throw new Failure("there is no relay's data in " + folder().root() + "; name its folder with --data");
        }
        return this;
    }

    /** Runs an operation on the running relay, or else on a node that is started for this call. */
    public <T> T call(String operation, JsonNode arguments, Dialogue<T> dialogue) throws Exception {
        Settings settings;
        try {
            settings = settings();
        } catch (Failure settingsError) {
            return hold(connectDespiteInvalidSettings(settingsError, operation, arguments), dialogue);
        }
        warnIfIgnored(settings);
        long start = System.nanoTime();
        while (System.nanoTime() - start < BUSY_FOLDER_TIMEOUT.toNanos()) {
            Optional<Conversation> running = connect(operation, arguments);
            if (running.isPresent()) {
                return hold(running.get(), dialogue);
            }
            Optional<Node> started = Node.start(product(), folder(), settings, Optional.empty());
            if (started.isPresent()) {
                try (Node node = started.get()) {
                    Runtime.getRuntime().addShutdownHook(new Thread(node::close, "stop"));
                    awaitReady(node);
                    return hold(connect(operation, arguments).orElseThrow(), dialogue);
                }
            }
            Thread.sleep(100); // A relay is starting or stopping there.
        }
        throw new Failure("the data folder " + folder().root() + " is in use by a relay that does not answer");
    }

    /** Runs an operation that has one answer. */
    public JsonNode ask(String operation, JsonNode arguments) throws Exception {
        return call(operation, arguments, relay -> relay.receiveJson().orElseThrow());
    }

    @Internal
    public Path settingsFile() {
        return config == null ? folder().settingsFile() : config;
    }

    /** The options that point another command at the same folder and settings file. */
    @Internal
    public List<String> pathOptions() {
        List<String> options = new ArrayList<>();
        if (!data.equals(Path.of(DEFAULT_FOLDER))) {
            options.addAll(List.of("--data", data.toString()));
        }
        if (config != null) {
            options.addAll(List.of("--config", config.toString()));
        }
        return options;
    }

    /** A mistake in a running relay's own settings file must not block a backup or a ban. Other mistakes are thrown. */
    private Conversation connectDespiteInvalidSettings(Failure settingsError, String operation, JsonNode arguments)
            throws Exception {
        if (runningSettings().filter(relay -> relay.reads(settingsFile())).isEmpty()) {
            throw settingsError;
        }
        warnIfIgnored(input(List.of()).withoutFile().load());
        warn(Errors.describe(settingsError));
        warn("going on with the settings that the running relay has");
        return connect(operation, arguments).orElseThrow(() -> settingsError);
    }

    /** A running relay does a command's work under its own settings. */
    private void warnIfIgnored(Settings settings) throws Exception {
        Map<String, Settings.Value> overrides = new HashMap<>(settings.values());
        overrides
                .values()
                .removeIf(value -> !value.source().overridesFile()
                        && !(config != null && value.source().kind() == SettingSource.Kind.FILE));
        if (overrides.isEmpty()) {
            return;
        }
        runningSettings()
                .ifPresent(running -> settings.differences(running.values()).stream()
                        .filter(overrides::containsKey)
                        .forEach(key -> warn(key + " is ignored: the relay is running, with another value")));
    }

    private void warn(String message) {
        spec.commandLine().getErr().println("millrace: " + message);
    }

    private void awaitReady(Node node) throws InterruptedException {
        try (ProgressBar bar = new ProgressBar(spec.commandLine().getErr())) {
            while (!node.awaitReady(Duration.ofMillis(200))) {
                bar.update(node.store().percentReady() / 100.0, () -> "reading the log");
            }
        }
    }

    private Optional<Conversation> connect(String operation, JsonNode arguments) throws IOException {
        OptionalInt port = folder().exists() ? folder().operatorPort() : OptionalInt.empty();
        return port.isEmpty()
                ? Optional.empty()
                : OperatorPort.call(port.getAsInt(), folder().secret(), operation, arguments);
    }

    private static <T> T hold(Conversation conversation, Dialogue<T> dialogue) throws Exception {
        try (conversation) {
            return dialogue.hold(conversation);
        }
    }
}
