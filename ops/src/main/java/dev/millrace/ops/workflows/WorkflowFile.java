package dev.millrace.ops.workflows;

import dev.millrace.ops.console.Errors;
import dev.millrace.ops.console.Failure;
import dev.millrace.ops.console.FilterArgument;
import dev.millrace.ops.console.FilterFields;
import dev.millrace.ops.console.TimeSpans;
import dev.millrace.ops.settings.Setting;
import dev.millrace.ops.settings.SettingsFile;
import dev.millrace.ops.settings.TextFiles;
import dev.millrace.schemas.event.Kinds;
import dev.millrace.schemas.event.Refused;
import dev.millrace.schemas.filter.Filter;
import java.net.URI;
import java.net.URISyntaxException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.Set;
import java.util.TreeSet;
import java.util.function.Function;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.tomlj.TomlParseResult;
import org.tomlj.TomlTable;

/** Reads the workflows' file, strictly. Each error is a {@link Failure} that names its line. */
final class WorkflowFile {
    private static final int MAX_WORKFLOWS = 32;
    private static final Duration DEFAULT_GIVE_UP_AFTER = Duration.ofHours(1);
    private static final Duration MAX_DURATION = Duration.ofDays(3650);
    private static final List<String> TRIGGERS = List.of("filter", "every");
    private static final List<String> ACTIONS = List.of("webhook", "reply", "post", "react");
    private static final List<String> OPTIONS = List.of("from", "private", "group", "give_up_after");
    private static final Pattern UNQUOTED_TAG =
            Pattern.compile("\\s*+(filter\\s*=\\s*\\{[^#]*+)?#[a-zA-Z]\\s*=\\s*\\[");

    /** In the year 5138. A later time is meant as milliseconds. */
    private static final long MAX_TIMESTAMP_SECONDS = 100_000_000_000L;

    private final Path file;
    private final TomlParseResult toml;
    private final String name;

    private WorkflowFile(Path file, TomlParseResult toml, String name) {
        this.file = file;
        this.toml = toml;
        this.name = name;
    }

    static List<Workflow> read(Path file) {
        refuseUnquotedTags(file);
        TomlParseResult toml = SettingsFile.parse(file);
        if (toml.size() > MAX_WORKFLOWS) {
            throw Failure.usage(file + " has more than " + MAX_WORKFLOWS + " workflows");
        }
        return new TreeSet<>(toml.keySet())
                .stream()
                        .map(name -> new WorkflowFile(file, toml, name).workflow())
                        .toList();
    }

    /** TOML takes the rest of such a line for a comment, which can leave a filter that is valid and too wide. */
    private static void refuseUnquotedTags(Path file) {
        List<String> lines = TextFiles.read(file).lines().toList();
        for (int i = 0; i < lines.size(); i++) {
            if (UNQUOTED_TAG.matcher(lines.get(i)).lookingAt()) {
                throw Failure.usage(file + ":" + (i + 1) + ": put a tag's name in quotes, as in \"#t\" = [\"news\"]");
            }
        }
    }

    private Workflow workflow() {
        if (!toml.isTable(List.of(name)) || name.equals("filter") || !name.matches("[A-Za-z0-9_-]{1,64}")) {
            throw error(List.of(name), "a workflow is a table such as [notify], named with letters, digits, - and _");
        }
        for (String key : new TreeSet<>(toml.getTableOrEmpty(List.of(name)).keySet())) {
            if (Stream.of(TRIGGERS, ACTIONS, OPTIONS).noneMatch(known -> known.contains(key))) {
                throw error(List.of(name, key), "a workflow has no such key; docs/workflows.md lists them");
            }
        }
        boolean onEvent = oneOf(TRIGGERS).equals("filter");
        String actionKey = oneOf(ACTIONS);
        if (!onEvent) {
            rejectKeys(List.of("reply", "react", "from", "private"), "needs a filter, since every has no event");
        }
        if (!actionKey.equals("post")) {
            rejectKeys(List.of("group"), "goes with post; to hear one group, put \"#h\" in the filter");
        }
        boolean seesPrivate = optional("private", WorkflowFile::flag).orElse(false);
        boolean getsDirectMessages = seesPrivate && actionKey.equals("webhook");
        return new Workflow(
                name,
                onEvent
                        ? new Workflow.OnEvent(required("filter", value -> filter(value, getsDirectMessages)))
                        : new Workflow.Every(required("every", WorkflowFile::duration)),
                required(actionKey, value -> action(actionKey, text(value), onEvent)),
                optional(
                                "from",
                                value -> Setting.check(text(value), "now|start", "must be \"now\" or \"start\"")
                                        .equals("start"))
                        .orElse(false),
                seesPrivate,
                optional("give_up_after", WorkflowFile::duration).orElse(DEFAULT_GIVE_UP_AFTER));
    }

    private Workflow.Action action(String actionKey, String text, boolean onEvent) {
        if (actionKey.equals("webhook")) {
            return new Workflow.Webhook(url(text.strip()));
        }
        Template template = Template.parse(text);
        if (!onEvent && template.hasPlaceholders()) {
            throw new IllegalArgumentException("a placeholder needs a filter, since every has no event");
        }
        return switch (actionKey) {
            case "reply" -> new Workflow.Reply(template);
            case "react" -> new Workflow.React(template);
            default ->
                new Workflow.Post(
                        template, optional("group", WorkflowFile::text).orElse(""));
        };
    }

    private String oneOf(List<String> keys) {
        List<String> given =
                keys.stream().filter(key -> toml.contains(List.of(name, key))).toList();
        if (given.size() != 1) {
            throw error(List.of(name), "needs exactly one of " + String.join(", ", keys));
        }
        return given.get(0);
    }

    private void rejectKeys(List<String> keys, String reason) {
        keys.stream().filter(key -> toml.contains(List.of(name, key))).forEach(key -> {
            throw error(List.of(name, key), reason);
        });
    }

    private <T> T required(String key, Function<Object, T> parser) {
        return optional(key, parser).orElseThrow();
    }

    private <T> Optional<T> optional(String key, Function<Object, T> parser) {
        try {
            return Optional.ofNullable(toml.get(List.of(name, key))).map(parser);
        } catch (IllegalArgumentException | Refused e) {
            throw error(List.of(name, key), Errors.describe(e));
        }
    }

    private Failure error(List<String> key, String message) {
        return Failure.usage(SettingsFile.place(file, toml, key) + message);
    }

    /** As a table, or as JSON in quotes. */
    private static Filter filter(Object value, boolean getsDirectMessages) {
        String json = value instanceof TomlTable table ? table.toJson() : text(value);
        Filter filter = FilterArgument.parse(json);
        FilterFields.of(json); // A misspelt field would widen it.
        if (filter.limit().isPresent()) {
            throw new IllegalArgumentException("a limit has no meaning here");
        }
        if (filter.since() > MAX_TIMESTAMP_SECONDS) {
            throw new IllegalArgumentException("since is in seconds, not milliseconds");
        }
        Set<Integer> kinds = filter.kinds();
        if (kinds != null && kinds.isEmpty()) {
            throw new IllegalArgumentException("an empty list of kinds matches nothing; leave it out to match all");
        }
        if (kinds != null && !getsDirectMessages && Kinds.PRIVATE.containsAll(kinds)) {
            throw new IllegalArgumentException("direct messages go only to a webhook with private = true");
        }
        if (kinds != null && kinds.stream().anyMatch(Kinds::isEphemeral)) {
            throw new IllegalArgumentException("kinds 20000 to 29999 are not stored, so no workflow is given them");
        }
        return filter;
    }

    /** No error message includes the URL, since its path is often a secret. */
    private static URI url(String text) {
        try {
            URI url = text.matches("(?is)https?://.*") ? new URI(text) : null;
            if (url != null
                    && url.getHost() != null
                    && url.getUserInfo() == null
                    && url.getPort() <= 65_535
                    && url.getFragment() == null) {
                return url;
            }
        } catch (URISyntaxException e) {
            throw new IllegalArgumentException("is not a URL: " + e.getReason().toLowerCase(Locale.ROOT));
        }
        throw new IllegalArgumentException("must be an http or https URL, with no user name and no #");
    }

    private static Duration duration(Object value) {
        long seconds = TimeSpans.seconds(value.toString().strip()).orElse(0);
        if (seconds == 0 || seconds > MAX_DURATION.toSeconds()) {
            throw new IllegalArgumentException(
                    "must be a time such as \"90s\", \"15m\", \"12h\" or \"1d\", of at most 10 years");
        }
        return Duration.ofSeconds(seconds);
    }

    private static boolean flag(Object value) {
        if (!(value instanceof Boolean flag)) {
            throw new IllegalArgumentException("must be true or false, without quotes");
        }
        return flag;
    }

    private static String text(Object value) {
        if (!(value instanceof String text)) {
            throw new IllegalArgumentException("must be text in quotes");
        }
        return text;
    }
}
