package dev.millrace.ops.init;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.millrace.ops.console.Errors;
import dev.millrace.ops.console.Failure;
import dev.millrace.ops.settings.AccessSettings;
import dev.millrace.ops.settings.Setting;
import dev.millrace.schemas.event.Kinds;
import dev.millrace.schemas.event.Refused;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.TreeSet;
import java.util.function.Function;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** Copies the settings of a strfry.conf into a draft, and reports on each of them. Each instance is used once. */
final class StrfrySettings {
    private static final int MAX_PLUGIN_SECONDS = 30;
    private static final Set<String> PLACEHOLDERS = Set.of("strfry default", "This is a strfry instance.");

    private final Path file;
    private final SettingsDraft draft;
    private final MigrationReport report;

    /** The settings not yet handled, by dotted name. */
    private final Map<String, String> unhandled = new LinkedHashMap<>();

    private final String plugin;

    /** Throws a {@link Failure} if the file is not one of strfry's. */
    StrfrySettings(Path file, SettingsDraft draft, MigrationReport report) {
        this.file = file;
        this.draft = draft;
        this.report = report;
        ObjectNode root = StrfryFile.read(file);
        if (Stream.of("db", "dbParams", "events", "relay").noneMatch(root::has)) {
            throw Failure.usage(file + " has none of strfry's settings"
                    + (root.has("streams") ? "; give a router's file as --router" : ""));
        }
        root.properties().forEach(member -> flatten(member.getKey(), member.getValue()));
        plugin = unhandled.getOrDefault("relay.writePolicy.plugin", "").strip();
    }

    /** The write-policy plugin's command, as strfry has it. */
    String plugin() {
        return plugin;
    }

    /** Returns the text of a policy file, if the settings need one. */
    Optional<String> migrateAll() {
        migrate("relay.info.name", "relay.name");
        migrate("relay.info.description", "relay.description");
        migrate("relay.info.contact", "relay.contact");
        migrate("relay.info.icon", "relay.icon");
        migrate("relay.info.banner", "relay.banner");
        migrate("relay.info.terms", "relay.terms_of_service");
        migrate("relay.info.privacy", "relay.privacy_policy");
        if (migrate("relay.info.pubkey", "relay.owner")) {
            report.addNote("relay.owner is more than a contact: that key can manage the relay over NIP-86.");
        }
        migrateAddresses();
        migrateLimits();
        migratePlugin();
        Optional<String> policy = migrateReadRules();
        unhandled.forEach((name, value) -> {
            if (!value.isEmpty()) {
                report.addSkipped(name, UnsupportedSettings.reason(name));
            }
        });
        report.addNote(
                "There are rate limits, which strfry lacks. List your own busy clients in limits.exempt_addresses.");
        return policy;
    }

    private void migrateAddresses() {
        unhandled.putIfAbsent("relay.port", "7777");
        unhandled.computeIfPresent("relay.bind", (name, address) -> address.isEmpty() ? "0.0.0.0" : address);
        migrate("relay.bind", "server.bind");
        migrateNumber("relay.port", "server.port");
        migrate("relay.auth.serviceUrl", "relay.urls", List::of);
        migrate("relay.realIpHeader", "limits.client_address_header");
    }

    /** Where strfry's default is more permissive than Millrace's, that default is carried over too. */
    private void migrateLimits() {
        unhandled.putIfAbsent("relay.maxReqFilterSize", "200");
        unhandled.putIfAbsent("relay.maxSubsPerConnection", "200");
        migrateNumber("events.maxEventSize", "limits.max_event_bytes");
        migrateNumber("events.maxNumTags", "limits.max_tags");
        migrateNumber("events.rejectEventsNewerThanSeconds", "limits.max_future_seconds");
        migrateNumber("relay.maxWebsocketPayloadSize", "limits.max_message_bytes");
        migrateNumber("relay.maxReqFilterSize", "limits.max_filters");
        migrateNumber("relay.maxSubsPerConnection", "limits.max_subscriptions");
        migrateNumber("relay.maxPendingOutboundBytes", "limits.max_backlog_bytes");
        if (migrateNumber("relay.maxFilterLimit", "limits.max_limit")) {
            draft.put("limits.default_limit", draft.get("limits.max_limit").orElseThrow());
            report.addMigrated("relay.maxFilterLimit", "limits.default_limit");
        }
    }

    private void migratePlugin() {
        String timeout = "relay.writePolicy.timeoutSeconds";
        if (!migrate("relay.writePolicy.plugin", "access.plugin", this::withWorkingFolder)) {
            unhandled.remove(timeout);
            return;
        }
        report.addNote(
                "The plugin runs as the relay's user, who must be able to read its files. If it reads strfry's database, it will not see new events.");
        unhandled.putIfAbsent(timeout, "10");
        migrate(timeout, "access.plugin_millis", text -> {
            if (number(text) > MAX_PLUGIN_SECONDS) {
                report.addNote("The plugin gets " + MAX_PLUGIN_SECONDS + " seconds for an event, which is the most.");
            }
            return 1000 * Math.min(number(text), MAX_PLUGIN_SECONDS);
        });
    }

    /**
     * Makes a command with a relative path run in strfry's folder: that of its settings file, or else the working
     * folder.
     */
    private String withWorkingFolder(String command) {
        List<String> relative = Stream.of(command.strip().split("\\s+"))
                .filter(word -> ShellQuoting.isLiteral(word) && !word.startsWith("/"))
                .toList();
        Optional<Path> folder = Stream.of(
                        file.toAbsolutePath().resolveSibling("").normalize(),
                        Path.of("").toAbsolutePath())
                .filter(candidate -> relative.stream().anyMatch(word -> Files.isRegularFile(candidate.resolve(word))))
                .findFirst();
        if (folder.isEmpty()) {
            report.addNote(
                    "If the plugin opens files by relative paths, put `cd FOLDER && ` in front of access.plugin.");
        }
        return folder.map(candidate -> "cd " + ShellQuoting.quote(candidate.toString()) + " && ")
                        .orElse("")
                + command.strip();
    }

    /** Kinds that strfry hides from anonymous readers must not become public in the migration. */
    private Optional<String> migrateReadRules() {
        String name = "relay.auth.restrictedReadKinds";
        boolean onlyInvolved = !"false".equals(unhandled.remove("relay.auth.restrictReadToInvolvedPubkey"));
        Set<Integer> kinds = new TreeSet<>();
        try {
            Stream.of(Objects.requireNonNullElse(unhandled.remove(name), "").split(",", -1))
                    .filter(word -> !word.isBlank())
                    .map(AccessSettings::kind)
                    .forEach(kinds::add);
        } catch (IllegalArgumentException e) {
            throw Failure.usage(file + ": " + name + " must be kinds with commas between them, as in \"4, 1059\"");
        }
        if (!onlyInvolved || !kinds.containsAll(List.of(Kinds.DIRECT_MESSAGE, Kinds.GIFT_WRAP))) {
            report.addNote("Private messages (kinds 4 and 1059) go only to the people in them, who must authenticate.");
        }
        kinds.removeAll(Kinds.PRIVATE);
        if (kinds.isEmpty()) {
            return Optional.empty();
        }
        report.addMigrated(name, "access.policy");
        if (onlyInvolved) {
            report.addNote(
                    "Kinds " + kinds
                            + " can be read by their authors and by admins. A key in a p tag cannot read them, as it could on strfry.");
        }
        return Optional.of(kinds.stream()
                .map(kind -> "\n[kind." + kind + "]\nread = \"" + (onlyInvolved ? "admins" : "authenticated") + "\"\n")
                .collect(Collectors.joining("", "# From strfry's " + name + ".\n", "")));
    }

    private boolean migrate(String name, String key) {
        return migrate(name, key, text -> text);
    }

    private boolean migrateNumber(String name, String key) {
        return migrate(name, key, StrfrySettings::number);
    }

    private boolean migrate(String name, String key, Function<String, Object> convert) {
        String text = Objects.requireNonNullElse(unhandled.remove(name), "");
        if (text.isBlank()) {
            return false;
        }
        if (PLACEHOLDERS.contains(text)) {
            report.addSkipped(name, "strfry's stock text would be untrue here.");
            return false;
        }
        try {
            draft.put(key, convert.apply(text));
            report.addMigrated(name, key);
            return true;
        } catch (IllegalArgumentException | Refused e) {
            report.addSkipped(
                    name, key + " keeps its default, since it does not take this value: " + Errors.describe(e));
            return false;
        }
    }

    private static long number(String text) {
        return Long.parseLong(Setting.check(text, "[0-9]{1,18}", "must be a whole number of at most 18 digits"));
    }

    private void flatten(String name, JsonNode value) {
        if (value.isObject()) {
            value.properties().forEach(member -> flatten(name + "." + member.getKey(), member.getValue()));
        } else {
            unhandled.put(name, value.isArray() ? value.toString() : value.asText(""));
        }
    }
}
