package dev.millrace.ops.transfer;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.io.InputStream;
import java.util.Arrays;
import java.util.regex.Pattern;

/**
 * Splits UTF-8 text into pieces of one event each, without parsing them, so that a malformed event affects no other.
 * The pieces are lines, unless the text starts as a JSON array of events or as an indented object: then they are the
 * values between balanced brackets.
 */
public final class EventSplitter {
    private static final int MAX_PIECE_BYTES = 16 << 20;
    private static final int LOOK_AHEAD = 256;

    /** Matched against the bytes read as ISO 8859-1. */
    private static final Pattern ARRAY = Pattern.compile("\\s*\\[\\s*[\\[\\]{]");

    private static final Pattern INDENTED = Pattern.compile("\\s*[\\[{][ \\t]*[\\r\\n]\\s*\"");
    private static final byte[] BYTE_ORDER_MARK = "\ufeff".getBytes(UTF_8);

    public interface Sink {
        /** {@code place} is a line's number, and in an array also the item's. */
        void piece(String place, byte[] text) throws IOException;

        void fault(String place, String reason) throws IOException;
    }

    private final InputStream input;
    private final Sink sink;
    private final byte[] buffer = new byte[64 << 10];
    private int position;
    private int limit;
    private long line = 1;
    private int previous;

    private byte[] piece = new byte[4096];
    private long pieceLength;

    private EventSplitter(InputStream input, Sink sink) {
        this.input = input;
        this.sink = sink;
    }

    public static void split(InputStream utf8, Sink sink) throws IOException {
        EventSplitter splitter = new EventSplitter(utf8, sink);
        splitter.limit = utf8.readNBytes(splitter.buffer, 0, LOOK_AHEAD);
        String start = new String(splitter.buffer, 0, splitter.limit, ISO_8859_1);
        boolean inArray = ARRAY.matcher(start).lookingAt();
        if (inArray || INDENTED.matcher(start).lookingAt()) {
            splitter.splitValues(inArray);
        } else {
            splitter.splitLines();
        }
    }

    private void splitLines() throws IOException {
        for (int c = 0; c >= 0; ) {
            long number = line;
            for (c = next(); c >= 0 && c != '\n' && c != '\r'; c = next()) {
                if (c > ' ' || pieceLength > 0) {
                    append(c);
                }
                if (pieceLength == BYTE_ORDER_MARK.length && Arrays.equals(piece, 0, 3, BYTE_ORDER_MARK, 0, 3)) {
                    pieceLength = 0; // Concatenated files may each start with one.
                }
            }
            emit(Long.toString(number));
        }
    }

    private void splitValues(boolean inArrays) throws IOException {
        boolean arrayOpen = false;
        long item = 0;
        for (int c = next(); c >= 0; ) {
            if (c <= ' ' || c == ',' || (inArrays && c == (arrayOpen ? ']' : '['))) {
                arrayOpen ^= c == '[' || c == ']';
                c = next();
            } else {
                String place = line + (inArrays ? " (item " + ++item + ")" : "");
                c = readValue(c);
                emit(place);
            }
        }
        if (arrayOpen) {
            sink.fault(Long.toString(line), "the file ends before its array does");
        }
    }

    /** Reads a value from its first byte on, and returns the byte after it. */
    private int readValue(int first) throws IOException {
        int depth = 0;
        boolean inString = false;
        int c = first;
        do {
            append(c);
            if (inString && c == '\\' && (c = next()) >= 0) {
                append(c);
            } else if (c == '"' || (inString && c == '\n')) {
                inString = !inString;
            } else if (!inString) {
                depth += c == '{' || c == '[' ? 1 : c == '}' || c == ']' ? -1 : 0;
            }
            c = next();
        } while (c >= 0
                && (inString || depth > 0 || (first != '{' && first != '[' && c > ' ' && c != ',' && c != ']')));
        return c;
    }

    private void append(int c) {
        if (pieceLength == piece.length && pieceLength < MAX_PIECE_BYTES) {
            piece = Arrays.copyOf(piece, 2 * piece.length);
        }
        if (pieceLength < piece.length) {
            piece[(int) pieceLength] = (byte) c;
        }
        pieceLength++;
    }

    private void emit(String place) throws IOException {
        if (pieceLength > MAX_PIECE_BYTES) {
            sink.fault(place, "it has " + pieceLength + " bytes, more than any event may");
        } else if (pieceLength > 0) {
            sink.piece(place, Arrays.copyOf(piece, (int) pieceLength));
        }
        pieceLength = 0;
    }

    /** The next byte, or -1. It counts lines, which end in LF, CR or both. */
    private int next() throws IOException {
        if (position == limit) {
            position = 0;
            limit = Math.max(input.read(buffer), 0);
            if (limit == 0) {
                return -1;
            }
        }
        int c = buffer[position++] & 0xff;
        line += c == '\r' || (c == '\n' && previous != '\r') ? 1 : 0;
        previous = c;
        return c;
    }
}
