package dev.millrace.validator.screening;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.millrace.schemas.api.Internal;
import java.io.File;
import java.io.FileInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/** Inspects a plugin's shell command without running it. */
@Internal
public final class PluginCommand {
    private static final Pattern ASSIGNMENT = Pattern.compile("(?!PATH=)\\w+=[^'\"\\\\$`]*");

    /** A literal shell word: nothing in it expands, and it is not an assignment. */
    private static final Pattern LITERAL = Pattern.compile("(?!\\w+=)[\\p{L}\\p{N}_./@%+,:=-]+");

    private static final Pattern INTERPRETER = Pattern.compile("(.*/)?(node|python[0-9.]*|(ba|da)?sh|perl|ruby|php)");
    private static final Pattern SCRIPT = Pattern.compile("[^-].*\\.([cm]?js|ts|py|sh|pl|rb|php)");
    private static final Set<String> SHELL_WORDS = Set.of(
            ". : case cd command echo eval exit export for if printf read set source trap ulimit umask unset until while"
                    .split(" ", -1));
    private static final int MAX_FIRST_LINE_BYTES = 256;

    private static final Pattern IN_FOLDER = Pattern.compile("(?s)cd (?:(" + LITERAL + ")|'([^']*)') && (.*)");

    /** The command's working directory. {@link #rest} is the command after any leading {@code cd FOLDER &&}. */
    private final File folder;

    private final String rest;
    private final boolean changesFolder;

    private PluginCommand(String command) {
        Matcher parts = IN_FOLDER.matcher(command.strip());
        changesFolder = parts.matches();
        folder = new File(changesFolder ? Objects.requireNonNullElse(parts.group(1), parts.group(2)) : "")
                .getAbsoluteFile();
        rest = changesFolder ? parts.group(3) : command.strip();
    }

    /** The command without a leading {@code cd FOLDER &&}. */
    public static String withoutFolder(String command) {
        return new PluginCommand(command).rest;
    }

    /**
     * Why the command cannot start. Empty if it can, or if only the shell could tell. It names files, and none of the
     * other arguments, which may be secrets.
     */
    public static Optional<String> problem(String command) {
        return new PluginCommand(command).problem();
    }

    /** As in strfry, a command with no spaces is a script's path, and a change to that file makes a new version. */
    static long modifiedMillis(String command) {
        PluginCommand parsed = new PluginCommand(command);
        return parsed.rest.isEmpty() || parsed.rest.contains(" ")
                ? 0
                : parsed.file(parsed.rest).lastModified();
    }

    private Optional<String> problem() {
        if (changesFolder && !folder.isDirectory()) {
            return Optional.of(folder + " is not a folder");
        }
        List<String> words = Stream.of(rest.split("\\s+"))
                .dropWhile(
                        word -> word.equals("exec") || ASSIGNMENT.matcher(word).matches())
                .takeWhile(word -> LITERAL.matcher(word).matches())
                .toList();
        if (words.isEmpty() || SHELL_WORDS.contains(words.get(0))) {
            return Optional.empty();
        }
        String program = words.get(0);
        boolean lacksScript = words.size() > 1
                && INTERPRETER.matcher(program).matches()
                && SCRIPT.matcher(words.get(1)).matches()
                && !file(words.get(1)).exists();
        return programProblem(program)
                .or(() -> program.contains("/") ? interpreterProblem(program) : Optional.empty())
                .or(() -> lacksScript ? Optional.of(missing(words.get(1))) : Optional.empty());
    }

    private Optional<String> programProblem(String program) {
        File file = file(program);
        if (!program.contains("/")) {
            String hint = file.isFile() ? "; for the file in this folder, write " + file.getAbsolutePath() : "";
            return isOnPath(program) ? Optional.empty() : Optional.of(program + " is not on the PATH" + hint);
        }
        if (!file.exists()) {
            return Optional.of(missing(program));
        }
        if (file.isDirectory()) {
            return Optional.of(program + " is a folder");
        }
        return file.canExecute() ? Optional.empty() : Optional.of(program + " is not executable; use chmod +x");
    }

    private Optional<String> interpreterProblem(String script) {
        String line = firstLine(file(script));
        if (!line.startsWith("#!") || line.substring(2).isBlank()) {
            return Optional.empty();
        }
        List<String> words = List.of(line.substring(2).strip().split("\\s+"));
        boolean byEnv = words.size() == 2 && words.get(0).endsWith("/env");
        if (line.endsWith("\r") && (byEnv || words.size() == 1)) {
            return Optional.of(script + " has Windows line ends, so its #! line names no program");
        }
        return Optional.of(words.get(byEnv ? 1 : 0))
                .filter(word -> LITERAL.matcher(word).matches())
                .flatMap(this::programProblem)
                .map(problem -> script + " needs an interpreter, and " + problem);
    }

    private static String firstLine(File file) {
        if (!file.isFile()) {
            return "";
        }
        try (InputStream input = new FileInputStream(file)) {
            return new String(input.readNBytes(MAX_FIRST_LINE_BYTES), UTF_8).split("\n", 2)[0];
        } catch (IOException unreadable) {
            return ""; // A binary can run all the same.
        }
    }

    private static boolean isOnPath(String program) {
        return Stream.of(Objects.requireNonNullElse(System.getenv("PATH"), "/usr/local/bin:/usr/bin:/bin")
                        .split(":", -1))
                .map(folder -> new File(folder.isEmpty() ? "." : folder, program))
                .anyMatch(file -> file.isFile() && file.canExecute());
    }

    private File file(String path) {
        return path.startsWith("/") ? new File(path) : new File(folder, path);
    }

    private String missing(String path) {
        return file(path).getPath().replace("/./", "/") + " does not exist";
    }
}
