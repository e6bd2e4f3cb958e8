package dev.millrace.ops.transfer;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.io.IOException;
import java.io.InputStream;
import java.io.PushbackInputStream;
import java.util.List;

/** Thrown for an input that may be mistaken for a file of events. The message says what it is, and what to do. */
final class UnsupportedInput extends IOException {
    static final String LMDB = "it is an LMDB database, such as strfry's; run `strfry export | millrace import -`"
            + " (see docs/from-strfry.md)";

    private static final String SQLITE = "it is an SQLite database; for nostr-rs-relay's, run `sqlite3 nostr.db 'select"
            + " content from event where hidden is not 1 order by created_at' | millrace import -`";

    private static final String LMDB_MAGIC = "\u00de\u00c0\u00ef\u00be";

    /** Each byte of the magic is one character. */
    private record Signature(int offset, String magic, String advice) {}

    private static final List<Signature> SIGNATURES = List.of(
            new Signature(
                    0,
                    "millrace-backup ",
                    "it is a Millrace backup; run `millrace restore FILE --data NEW_FOLDER`,"
                            + " and `export` from there to add its events to another relay"),
            new Signature(0, "SQLite format 3\0", SQLITE),
            new Signature(16, LMDB_MAGIC, LMDB),
            new Signature(12, LMDB_MAGIC, LMDB), // From a 32-bit machine.
            new Signature(0, LMDB_MAGIC, LMDB), // Its lock file.
            new Signature(
                    0, "PGDMP", "it is a PostgreSQL dump; have that database print its events as JSON, one a line"),
            new Signature(257, "ustar\0", "it is a tar archive; unpack it first"),
            new Signature(257, "ustar  \0", "it is a tar archive; unpack it first"));

    private static final int HEAD_BYTES = 265;

    private UnsupportedInput(String advice) {
        super(advice);
    }

    /** Returns a stream of the same bytes, or throws if they begin with the signature of an unsupported format. */
    static InputStream check(InputStream bytes) throws IOException {
        PushbackInputStream input = new PushbackInputStream(bytes, HEAD_BYTES);
        byte[] head = input.readNBytes(HEAD_BYTES);
        String text = new String(head, ISO_8859_1);
        for (Signature signature : SIGNATURES) {
            if (text.startsWith(signature.magic(), signature.offset())) {
                throw new UnsupportedInput(signature.advice());
            }
        }
        input.unread(head);
        return input;
    }
}
