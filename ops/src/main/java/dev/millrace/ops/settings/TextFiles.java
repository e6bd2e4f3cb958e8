package dev.millrace.ops.settings;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.millrace.ops.console.Errors;
import dev.millrace.ops.console.Failure;
import dev.millrace.schemas.event.Hex;
import java.io.IOException;
import java.io.InputStream;
import java.io.InputStreamReader;
import java.io.PushbackInputStream;
import java.nio.ByteBuffer;
import java.nio.charset.CharacterCodingException;
import java.nio.charset.Charset;
import java.nio.file.FileSystemException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.apache.commons.io.input.ReaderInputStream;

/** Text file reader that detects the encoding: UTF-8, UTF-16 or UTF-32, with or without a byte-order mark. */
public final class TextFiles {
    private static final int MAX_BYTES = 4 << 20;

    private TextFiles() {}

    /** A whole file of settings or rules, with its lines ending in line feeds. Throws {@link Failure}. */
    public static String read(Path file) {
        try (InputStream bytes = asUtf8(Files.newInputStream(file))) {
            byte[] text = bytes.readNBytes(MAX_BYTES + 1);
            if (text.length > MAX_BYTES) {
                throw Failure.usage(file + " is longer than 4 MiB");
            }
            return UTF_8.newDecoder().decode(ByteBuffer.wrap(text)).toString().replaceAll("\r\n?", "\n");
        } catch (CharacterCodingException e) {
            throw Failure.usage(file + " is not UTF-8; save it in that encoding");
        } catch (IOException e) {
            throw Failure.usage(
                    "cannot read " + (e instanceof FileSystemException ? "" : file + ": ") + Errors.describe(e));
        }
    }

    /**
     * Converts the stream to UTF-8 with no byte-order mark. If it has no mark, its encoding is detected from the zero
     * bytes of the first ASCII character.
     */
    public static InputStream asUtf8(InputStream bytes) throws IOException {
        PushbackInputStream input = new PushbackInputStream(bytes, 4);
        byte[] start = input.readNBytes(4);
        String hex = Hex.encode(start);
        Charset charset = Charset.forName(
                hex.matches("fffe0000|..000000")
                        ? "UTF-32LE"
                        : hex.matches("0000feff|000000..")
                                ? "UTF-32BE"
                                : hex.matches("(fffe|..00).*")
                                        ? "UTF-16LE"
                                        : hex.matches("(feff|00..).*") ? "UTF-16BE" : "UTF-8");
        byte[] mark = "\ufeff".getBytes(charset);
        int skipped = hex.startsWith(Hex.encode(mark)) ? mark.length : 0;
        input.unread(start, skipped, start.length - skipped);
        return charset.equals(UTF_8)
                ? input
                : ReaderInputStream.builder()
                        .setReader(new InputStreamReader(input, charset))
                        .setCharset(UTF_8)
                        .get();
    }
}
