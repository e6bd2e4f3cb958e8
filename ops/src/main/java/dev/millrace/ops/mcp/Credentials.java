package dev.millrace.ops.mcp;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import dev.millrace.ops.client.KeyOption;
import dev.millrace.ops.console.Failure;
import dev.millrace.ops.settings.TextFiles;
import dev.millrace.schemas.event.SecretKey;
import java.io.IOException;
import java.nio.file.FileAlreadyExistsException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.Base64;
import java.util.Map;
import java.util.Optional;
import org.slf4j.LoggerFactory;

/** Loads an agent's secrets. None is a command-line argument, which other users of the machine could read. */
record Credentials(Map<String, String> environment) {
    private static final String SECRET_KEY = "MILLRACE_SECRET_KEY";
    private static final String BEARER = "MILLRACE_BEARER_TOKEN";
    private static final String BASIC = "MILLRACE_BASIC_AUTH";

    /** From the environment, else from the file, which is made if it does not exist. */
    SecretKey key(Optional<Path> given) throws IOException {
        Optional<String> text = variable(SECRET_KEY);
        if (text.isPresent()) {
            return KeyOption.parse(text.get(), SECRET_KEY);
        }
        Path file = given.orElseGet(this::defaultFile).toAbsolutePath();
        if (Files.notExists(file)) {
            create(file);
        }
        return KeyOption.parse(TextFiles.read(file), file.toString());
    }

    /** The HTTP headers for authenticating to a proxy in front of the relay. */
    Map<String, String> headers() {
        Optional<String> bearer = variable(BEARER);
        Optional<String> basic = variable(BASIC);
        if (bearer.isPresent() && basic.isPresent()) {
            throw Failure.usage("set " + BEARER + " or " + BASIC + ", not both");
        }
        if (!bearer.orElse("").matches("\\p{Graph}*")) {
            throw Failure.usage(BEARER + " must be printable ASCII with no spaces");
        }
        if (!basic.orElse(":").contains(":")) {
            throw Failure.usage(BASIC + " must be user:password");
        }
        return bearer.map(token -> "Bearer " + token)
                .or(() -> basic.map(pair -> "Basic " + Base64.getEncoder().encodeToString(pair.getBytes(UTF_8))))
                .map(value -> Map.of("Authorization", value))
                .orElse(Map.of());
    }

    private Path defaultFile() {
        String home = variable("HOME").orElse(System.getProperty("user.home"));
        return variable("XDG_CONFIG_HOME")
                .map(Path::of)
                .orElse(Path.of(home, ".config"))
                .resolve("millrace/agent.key");
    }

    /** Creates the file atomically, so two servers that start together get the same key. */
    private static void create(Path file) throws IOException {
        Path folder = Files.createDirectories(requireNonNull(file.getParent()));
        Path temporaryFile = Files.createTempFile(
                folder, "key", "", PosixFilePermissions.asFileAttribute(PosixFilePermissions.fromString("rw-------")));
        try {
            Files.writeString(temporaryFile, SecretKey.generate().secretHex() + "\n", StandardOpenOption.SYNC);
            Files.createLink(file, temporaryFile);
        } catch (FileAlreadyExistsException e) {
            LoggerFactory.getLogger(Credentials.class).debug("Another server made {} first", file);
        } finally {
            Files.delete(temporaryFile);
        }
    }

    private Optional<String> variable(String name) {
        return Optional.ofNullable(environment.get(name)).map(String::strip).filter(text -> !text.isEmpty());
    }
}
