package dev.millrace.ops.client;

import dev.millrace.ops.settings.TextFiles;
import dev.millrace.ops.transfer.EventSplitter;
import dev.millrace.schemas.event.Refused;
import java.io.FilterInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.PrintWriter;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Consumer;

/** Reads standard input as {@code import} reads a file: in lines, or as a JSON array or indented objects. */
final class StandardInput {
    private StandardInput() {}

    /**
     * Prints an error for each invalid item, and returns whether there was none.
     *
     * @param reader may throw {@link Refused}
     * @param beforeWaiting runs before a read that may block
     */
    static boolean read(Consumer<byte[]> reader, Runnable beforeWaiting, PrintWriter err) throws IOException {
        AtomicBoolean allValid = new AtomicBoolean(true);
        AtomicBoolean empty = new AtomicBoolean(true);
        InputStream input = new FilterInputStream(TextFiles.asUtf8(System.in)) {
            @Override
            public int read(byte[] buffer, int offset, int length) throws IOException {
                if (available() == 0) {
                    beforeWaiting.run();
                }
                return super.read(buffer, offset, length);
            }
        };
        EventSplitter.split(input, new EventSplitter.Sink() {
            @Override
            public void piece(String place, byte[] text) {
                empty.set(false);
                try {
                    reader.accept(text);
                } catch (Refused e) {
                    fault(place, e.verdict().message());
                }
            }

            @Override
            public void fault(String place, String reason) {
                err.println("line " + place + ": " + reason);
                allValid.set(false);
            }
        });
        if (empty.get() && allValid.get()) {
            throw Refused.invalid("standard input is empty");
        }
        return allValid.get();
    }
}
