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

/** Carries the settings of a strfry.conf into a draft, and reports on every one of them. For one use. */
final class StrfrySettings {
    private static final int MAX_PLUGIN_SECONDS = 30;
    private static final Set<String> PLACEHOLDERS = Set.of("strfry default", "This is a strfry instance.");

    private final Path file;
    private final SettingsDraft draft;
    private final MoveReport report;

    /** By dotted name. Each is removed as it is dealt with. */
    private final Map<String, String> unread = new LinkedHashMap<>();

    private final String plugin;

    /** Throws a {@link Failure} if the file is not one of strfry's. */
    StrfrySettings(Path file, SettingsDraft draft, MoveReport report) {
        this.file = file;
        this.draft = draft;
        this.report = report;
        ObjectNode root = StrfryFile.read(file);
        if (Stream.of("db", "dbParams", "events", "relay").noneMatch(root::has)) {
            throw Failure.usage(file + " has none of strfry's settings"
                    + (root.has("streams") ? "; give a router's file as --router" : ""));
        }
        root.properties().forEach(member -> flatten(member.getKey(), member.getValue()));
        plugin = unread.getOrDefault("relay.writePolicy.plugin", "").strip();
    }

    /** The write-policy plugin's command, as strfry has it. */
    String plugin() {
        return plugin;
    }

    /** Returns the text of a policy file, if the settings need one. */
    Optional<String> carryOver() {
        carry("relay.info.name", "relay.name");
        carry("relay.info.description", "relay.description");
        carry("relay.info.contact", "relay.contact");
        carry("relay.info.icon", "relay.icon");
        carry("relay.info.banner", "relay.banner");
        carry("relay.info.terms", "relay.terms_of_service");
        carry("relay.info.privacy", "relay.privacy_policy");
        if (carry("relay.info.pubkey", "relay.owner")) {
            report.note("relay.owner is more than a contact: that key can manage the relay over NIP-86.");
        }
        carryAddresses();
        carryLimits();
        carryPlugin();
        Optional<String> policy = readRules();
        unread.forEach((name, value) -> {
            if (!value.isEmpty()) {
                report.leftOut(name, NoCounterpart.reason(name));
            }
        });
        report.note(
                "There are rate limits, which strfry lacks. List your own busy clients in limits.exempt_addresses.");
        return policy;
    }

    private void carryAddresses() {
        unread.putIfAbsent("relay.port", "7777");
        unread.computeIfPresent("relay.bind", (name, address) -> address.isEmpty() ? "0.0.0.0" : address);
        carry("relay.bind", "server.bind");
        carryNumber("relay.port", "server.port");
        carry("relay.auth.serviceUrl", "relay.urls", List::of);
        carry("relay.realIpHeader", "limits.client_address_header");
    }

    /** Where strfry's default lets clients do more than ours, it holds too. */
    private void carryLimits() {
        unread.putIfAbsent("relay.maxReqFilterSize", "200");
        unread.putIfAbsent("relay.maxSubsPerConnection", "200");
        carryNumber("events.maxEventSize", "limits.max_event_bytes");
        carryNumber("events.maxNumTags", "limits.max_tags");
        carryNumber("events.rejectEventsNewerThanSeconds", "limits.max_future_seconds");
        carryNumber("relay.maxWebsocketPayloadSize", "limits.max_message_bytes");
        carryNumber("relay.maxReqFilterSize", "limits.max_filters");
        carryNumber("relay.maxSubsPerConnection", "limits.max_subscriptions");
        carryNumber("relay.maxPendingOutboundBytes", "limits.max_backlog_bytes");
        if (carryNumber("relay.maxFilterLimit", "limits.max_limit")) {
            draft.put("limits.default_limit", draft.get("limits.max_limit").orElseThrow());
            report.carried("relay.maxFilterLimit", "limits.default_limit");
        }
    }

    private void carryPlugin() {
        String timeout = "relay.writePolicy.timeoutSeconds";
        if (!carry("relay.writePolicy.plugin", "access.plugin", this::inItsFolder)) {
            unread.remove(timeout);
            return;
        }
        report.note(
                "The plugin runs as the relay's user, who must be able to read its files. If it reads strfry's database, it will not see new events.");
        unread.putIfAbsent(timeout, "10");
        carry(timeout, "access.plugin_millis", text -> {
            if (number(text) > MAX_PLUGIN_SECONDS) {
                report.note("The plugin gets " + MAX_PLUGIN_SECONDS + " seconds for an event, which is the most.");
            }
            return 1000 * Math.min(number(text), MAX_PLUGIN_SECONDS);
        });
    }

    /** A command with a relative path keeps running in strfry's folder: that of its settings, or else this one. */
    private String inItsFolder(String command) {
        List<String> relative = Stream.of(command.strip().split("\\s+"))
                .filter(word -> Shell.isLiteral(word) && !word.startsWith("/"))
                .toList();
        Optional<Path> folder = Stream.of(
                        file.toAbsolutePath().resolveSibling("").normalize(),
                        Path.of("").toAbsolutePath())
                .filter(place -> relative.stream().anyMatch(word -> Files.isRegularFile(place.resolve(word))))
                .findFirst();
        if (folder.isEmpty()) {
            report.note("If the plugin opens files by relative paths, put `cd FOLDER && ` in front of access.plugin.");
        }
        return folder.map(place -> "cd " + Shell.quote(place.toString()) + " && ")
                        .orElse("")
                + command.strip();
    }

    /** Kinds that strfry keeps from anonymous readers must not become public by the move. */
    private Optional<String> readRules() {
        String name = "relay.auth.restrictedReadKinds";
        boolean onlyInvolved = !"false".equals(unread.remove("relay.auth.restrictReadToInvolvedPubkey"));
        Set<Integer> kinds = new TreeSet<>();
        try {
            Stream.of(Objects.requireNonNullElse(unread.remove(name), "").split(",", -1))
                    .filter(word -> !word.isBlank())
                    .map(AccessSettings::kind)
                    .forEach(kinds::add);
        } catch (IllegalArgumentException e) {
            throw Failure.usage(file + ": " + name + " must be kinds with commas between them, as in \"4, 1059\"");
        }
        if (!onlyInvolved || !kinds.containsAll(List.of(Kinds.DIRECT_MESSAGE, Kinds.GIFT_WRAP))) {
            report.note("Private messages (kinds 4 and 1059) go only to the people in them, who must authenticate.");
        }
        kinds.removeAll(Kinds.PRIVATE);
        if (kinds.isEmpty()) {
            return Optional.empty();
        }
        report.carried(name, "access.policy");
        if (onlyInvolved) {
            report.note(
                    "Kinds " + kinds
                            + " can be read by their authors and by admins. A key in a p tag cannot read them, as it could on strfry.");
        }
        return Optional.of(kinds.stream()
                .map(kind -> "\n[kind." + kind + "]\nread = \"" + (onlyInvolved ? "admins" : "authenticated") + "\"\n")
                .collect(Collectors.joining("", "# From strfry's " + name + ".\n", "")));
    }

    private boolean carry(String name, String key) {
        return carry(name, key, text -> text);
    }

    private boolean carryNumber(String name, String key) {
        return carry(name, key, StrfrySettings::number);
    }

    private boolean carry(String name, String key, Function<String, Object> convert) {
        String text = Objects.requireNonNullElse(unread.remove(name), "");
        if (text.isBlank()) {
            return false;
        }
        if (PLACEHOLDERS.contains(text)) {
            report.leftOut(name, "strfry's stock text would be untrue here.");
            return false;
        }
        try {
            draft.put(key, convert.apply(text));
            report.carried(name, key);
            return true;
        } catch (IllegalArgumentException | Refused e) {
            report.leftOut(name, key + " keeps its default, since it does not take this value: " + Errors.describe(e));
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
            unread.put(name, value.isArray() ? value.toString() : value.asText(""));
        }
    }
}
