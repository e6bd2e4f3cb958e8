package dev.millrace.ops.console;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.event.Json;
import java.io.IOException;
import java.io.OutputStream;
import java.io.PrintWriter;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Locale;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The writer that every command prints through. {@code println} and {@code printf} escape their values, so that
 * untrusted text cannot send terminal control codes or imitate another line. {@code print} escapes nothing: it is only
 * for text that Millrace formats itself, such as help and progress bars. Safe on any thread.
 */
@Internal
public final class Terminal extends PrintWriter {

    public Terminal(OutputStream stream) {
        super(stream, true, UTF_8);
    }

    public static boolean isStandardOutputTerminal() {
        return isTerminal(1);
    }

    static boolean isStandardErrorTerminal() {
        return isTerminal(2);
    }

    @Override
    public void println(@Nullable String line) {
        super.println(Json.escapeControls(String.valueOf(line)));
    }

    @Override
    public void println(@Nullable Object line) {
        println(String.valueOf(line));
    }

    @Override
    public PrintWriter format(String format, Object... values) {
        return format(Locale.ROOT, format, values);
    }

    @Override
    public PrintWriter format(Locale locale, String format, Object... values) {
        return super.format(
                locale,
                format,
                Stream.of(values)
                        .map(value -> value instanceof CharSequence || value instanceof JsonNode
                                ? Json.escapeControls(value.toString())
                                : value)
                        .toArray());
    }

    /**
     * Reads /proc, because Java only reports whether standard input and output are both terminals, and in a pipeline
     * one of them usually is not.
     */
    @SuppressWarnings("SystemConsoleNull")
    private static boolean isTerminal(int descriptor) {
        try {
            String device = Files.readSymbolicLink(Path.of("/proc/self/fd/" + descriptor))
                    .toString();
            return device.startsWith("/dev/pts/") || device.startsWith("/dev/tty") || device.equals("/dev/console");
        } catch (IOException notLinux) {
            return System.console() != null;
        }
    }
}
