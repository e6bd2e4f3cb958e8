package dev.millrace.ops.init;

import dev.millrace.ops.client.Arguments;
import dev.millrace.ops.console.Failure;
import dev.millrace.ops.federation.PeerRegistry;
import dev.millrace.ops.node.DataCommand;
import dev.millrace.ops.serving.SettingsCheck;
import dev.millrace.ops.settings.AccessSettings;
import dev.millrace.ops.settings.CoreSettings;
import dev.millrace.ops.settings.Findings;
import dev.millrace.ops.settings.Settings;
import dev.millrace.ops.settings.TextFiles;
import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.node.ControlState;
import dev.millrace.sync.Peer;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.FileAlreadyExistsException;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.time.Instant;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Internal
@Command(
        name = "init",
        description = {
            "Writes a short, commented settings file, and never overwrites one.",
            "It can carry over strfry's settings, plugin and peers. What is given by --set goes into the file."
        },
        footer = {
            "",
            "Examples:",
            "  millrace init --url wss://relay.example.com",
            "  millrace init personal --owner npub1...",
            "  millrace init --from /etc/strfry.conf --router /etc/strfry-router.config"
        })
public final class InitCommand extends DataCommand {
    private static final String POLICY_FILE = "strfry-policy.toml";

    @Parameters(
            arity = "0..1",
            paramLabel = "public|personal|invite",
            converter = Preset.Converter.class,
            description =
                    "Who may write: anyone (the default), you and your follows, or members, who alone may read too.")
    private @Nullable Preset preset;

    @Option(names = "--owner", paramLabel = "KEY", converter = Arguments.Pubkey.class, description = "Your public key.")
    private @Nullable String owner;

    @Option(
            names = "--url",
            paramLabel = "URL",
            converter = Arguments.Url.class,
            description = "The address that clients use. May be repeated.")
    private List<String> urls = new ArrayList<>();

    @Option(names = "--from", paramLabel = "FILE", description = "A strfry.conf to carry over.")
    private @Nullable Path strfryConfig;

    @Option(names = "--router", paramLabel = "FILE", description = "A strfry router's file, whose relays become peers.")
    private @Nullable Path routerConfig;

    @Option(
            names = "--since",
            paramLabel = "TIME",
            converter = Arguments.Time.class,
            description = "With --router: exchange no events dated earlier, such as now or 30d (default: all).")
    private long since;

    private final MigrationReport report = new MigrationReport();

    @Override
    public Integer call() throws Exception {
        if (since != 0 && routerConfig == null) {
            throw Failure.usage("--since is for the peers of --router");
        }
        Path file = data.settingsFile().toAbsolutePath();
        if (!Files.exists(file, LinkOption.NOFOLLOW_LINKS)) {
            initialize(file);
        } else if (asksOnlyForPeers()) {
            List<Peer> peers = readRouterPeers(data.settings().get(AccessSettings.PLUGIN));
            out().println("Left " + file + " as it is.");
            report.print(out());
            addPeers(peers);
        } else {
            throw new Failure(file + " exists, and init never overwrites it; edit it, or name another with --config");
        }
        return 0;
    }

    private boolean asksOnlyForPeers() {
        return routerConfig != null
                && preset == null
                && strfryConfig == null
                && givenSettings().isEmpty();
    }

    /** Reads everything before it writes anything. */
    private void initialize(Path file) throws Exception {
        SettingsDraft draft = new SettingsDraft(data.product().settings());
        Preset.fillCommon(draft);
        if (preset != null) {
            preset.fill(draft); // Only an explicitly chosen preset may open a relay that was closed.
        }
        Optional<StrfrySettings> strfrySettings =
                Optional.ofNullable(strfryConfig).map(path -> new StrfrySettings(path, draft, report));
        Optional<String> policy = strfrySettings.flatMap(StrfrySettings::migrateAll);
        List<Peer> peers =
                readRouterPeers(strfrySettings.map(StrfrySettings::plugin).orElse(""));
        Path policyFile = file.resolveSibling(POLICY_FILE);
        Map<String, Object> given = givenSettings();
        if (policy.isPresent()) {
            if (given.containsKey(AccessSettings.POLICY.key())) {
                throw Failure.usage(
                        "strfry's restrictedReadKinds need a policy of their own, or they would become public;"
                                + " leave out access.policy, and add your rules to " + policyFile + " afterwards");
            }
            draft.put(AccessSettings.POLICY.key(), POLICY_FILE);
        }
        given.forEach(draft::put);
        given.keySet().forEach(report::markOverridden);
        ProxySettings.fill(draft, report);
        if (strfrySettings.isPresent() && draft.get(CoreSettings.URLS.key()).isEmpty()) {
            report.addNote(
                    "Set relay.urls to the address that clients use. Without it they cannot authenticate, or read their private messages.");
        }

        if (file.startsWith(data.folder().root())) {
            data.folder().create();
        }
        if (policy.isPresent()
                && !(Files.isRegularFile(policyFile)
                        && TextFiles.read(policyFile).equals(policy.get()))) {
            create(policyFile, policy.get(), false);
        }
        String summary = Objects.requireNonNullElse(preset, Preset.PUBLIC).summary();
        create(file, draft.toToml(summary), draft.hasKafkaKeys());

        out().println("Wrote " + file);
        out().println(summary);
        report.print(out());
        addPeers(peers);
        MigrationReport.printSection(out(), "To mend in that file:", findings());
        MigrationReport.printSection(out(), "Next:", nextSteps(draft));
    }

    /** The settings given on the command line, by key. The environment is ignored. */
    private Map<String, Object> givenSettings() {
        Map<String, Object> given = new LinkedHashMap<>();
        Settings.load(data.product().settings(), data.input(List.of()).assignments(), Map.of(), Optional.empty())
                .values()
                .forEach((key, value) -> {
                    if (value.source().overridesFile()) {
                        given.put(key, value.json());
                    }
                });
        if (owner != null) {
            given.put(CoreSettings.OWNER.key(), owner);
        }
        if (!urls.isEmpty()) {
            given.put(CoreSettings.URLS.key(), urls);
        }
        return given;
    }

    private List<Peer> readRouterPeers(String writePlugin) {
        return routerConfig == null
                ? List.of()
                : StrfryRouter.read(
                        routerConfig,
                        new StrfryRouter.Context(
                                writePlugin, since, Instant.now().toEpochMilli(), data.pathOptions()),
                        report);
    }

    private void addPeers(List<Peer> peers) throws Exception {
        if (!peers.isEmpty()) {
            MigrationReport.printSection(out(), "Peers:", PeerRegistry.addNew(data, peers));
        }
    }

    private static void create(Path file, String text, boolean isSecret) throws IOException {
        Files.createDirectories(file.resolveSibling(""));
        try {
            Files.createFile(
                    file,
                    PosixFilePermissions.asFileAttribute(
                            PosixFilePermissions.fromString(isSecret ? "rw-------" : "rw-r--r--")));
        } catch (FileAlreadyExistsException e) {
            throw new Failure(file + " exists, and init never overwrites it");
        }
        try {
            Files.write(file, text.getBytes(StandardCharsets.UTF_8));
        } catch (IOException e) {
            Files.delete(file); // A partial file would be mistaken for the operator's own.
            throw e;
        }
    }

    private List<String> findings() {
        Findings findings = new Findings();
        SettingsCheck.run(data.product(), data.input(List.of()).read(findings), ControlState.EMPTY, findings);
        return findings.all().stream().map(Findings.Finding::message).toList();
    }

    private List<String> nextSteps(SettingsDraft draft) {
        List<String> steps = new ArrayList<>();
        if (strfryConfig != null) {
            // strfry has already validated its events.
            steps.add(ShellQuoting.join(List.of("strfry", "--config", strfryConfig.toString(), "export")) + " | "
                    + command("import"
                            + (draft.get(AccessSettings.PLUGIN.key()).isPresent() ? " --set access.plugin=" : "")
                            + (preset == null || preset == Preset.PUBLIC ? "" : " --set access.mode=open")
                            + " -"));
        }
        steps.add(command("serve"));
        if (preset == Preset.INVITE) {
            steps.add(command("admin createinvite"));
        }
        return steps;
    }

    private String command(String words) {
        return ("millrace " + words + " " + ShellQuoting.join(data.pathOptions())).strip();
    }
}
