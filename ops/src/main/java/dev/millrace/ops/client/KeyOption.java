package dev.millrace.ops.client;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.millrace.ops.settings.TextFiles;
import dev.millrace.schemas.event.Nip19;
import dev.millrace.schemas.event.Refused;
import dev.millrace.schemas.event.SecretKey;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Path;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/**
 * Picocli mixin that loads a secret key from {@code --key-file} or the environment. The key itself is never an
 * argument, which other users of the machine could read.
 */
public final class KeyOption {
    static final String ENVIRONMENT_VARIABLE = "MILLRACE_SECRET_KEY";

    private static final int MAX_BYTES = 1024;

    @Option(
            names = "--key-file",
            paramLabel = "FILE",
            description = "Holds a secret key. Default: $" + ENVIRONMENT_VARIABLE + ".")
    private @Nullable Path file;

    /** Throws {@link Refused} if a key is given and cannot be used. */
    public Optional<SecretKey> find() {
        if (file == null) {
            return Optional.ofNullable(System.getenv(ENVIRONMENT_VARIABLE))
                    .filter(text -> !text.isBlank())
                    .map(text -> parse(text, ENVIRONMENT_VARIABLE));
        }
        return Optional.of(parse(TextFiles.read(file), file.toString()));
    }

    static SecretKey read(InputStream input, String source) throws IOException {
        return parse(new String(TextFiles.asUtf8(input).readNBytes(MAX_BYTES), UTF_8), source);
    }

    /** {@code source} names where the text came from, for the error message. */
    public static SecretKey parse(String text, String source) {
        try {
            return Nip19.secretKey(text);
        } catch (Refused e) {
            throw Refused.invalid(
                    source + " holds no secret key: " + e.verdict().reason());
        }
    }
}
