package dev.millrace.sync.refusals;

import dev.millrace.schemas.api.Internal;
import dev.millrace.sync.client.Reason;
import dev.millrace.sync.client.RelayRefusal;
import java.io.IOException;
import java.util.List;
import java.util.Optional;
import java.util.regex.Pattern;

/**
 * Whether asking again can help. One table sorts what a peer says in OK, CLOSED, NEG-ERR and NOTICE, and what this relay
 * says of a peer's event. Silence and a lost connection are always passing.
 */
@Internal
public enum RefusalKind {
    /** The same request would get the same answer. */
    LASTING,
    /** The sender is too fast, or has too much open: slow down. */
    TOO_FAST,
    /** The author has used up an allowance. Others may go on at full speed. */
    QUOTA,
    /** Something went wrong there. It may work at once. */
    FAULT,
    /** It waits for something that takes a while, such as a proof that could not be given. */
    NOT_YET;

    private record Row(Pattern pattern, RefusalKind kind) {
        Row(String pattern, RefusalKind kind) {
            this(Pattern.compile(pattern, Pattern.CASE_INSENSITIVE), kind);
        }
    }

    private static final Row BY_RULE =
            new Row(prefix("blocked|restricted|invalid|pow|mute|duplicate|unsupported"), LASTING);

    /** The first row that matches decides. Words come before prefixes, since many relays say {@code blocked:} to all. */
    private static final List<Row> TABLE = List.of(
            new Row("\\bquotas?\\b|daily limit|(events|notes|posts|messages) (a|per) day", QUOTA),
            new Row(
                    "\\brate.?limit|slow down|too fast|too many (concurrent|open|subs|req)|subscription limit",
                    TOO_FAST),
            new Row(prefix("auth-required"), NOT_YET),
            new Row("temporar|try again later|maintenance|internal (server )?error|shutting down", FAULT),
            new Row("(failed to|could not|couldn't|unable to) (save|store|write|insert|connect)", FAULT),
            BY_RULE,
            new Row("disabled|not supported|unsupported|unknown (cmd|command|verb|message)|bad (msg|req)", LASTING),
            new Row("^(error|closed)\\b|time.?out|timed out|internal|busy|overload|try again", FAULT),
            new Row("database|connection refused|unavailable|restart", FAULT));

    /** What the table does not know is lasting: a relay that fails usually says so. */
    public static RefusalKind of(Reason reason) {
        return rowFor(reason).map(Row::kind).orElse(LASTING);
    }

    /** Whether the table knows these words. A NOTICE in others may be a greeting, and no refusal at all. */
    public static boolean isKnown(Reason reason) {
        return rowFor(reason).isPresent();
    }

    /** Whether the relay says by a prefix that a rule is the cause, so that no guess is involved. */
    public static boolean isByRule(Reason reason) {
        return rowFor(reason).filter(BY_RULE::equals).isPresent();
    }

    /** Of a request that has failed. */
    public static RefusalKind of(IOException failure) {
        return failure instanceof RelayRefusal refusal ? of(refusal.reason()) : FAULT;
    }

    private static Optional<Row> rowFor(Reason reason) {
        return TABLE.stream()
                .filter(row -> row.pattern().matcher(reason.text()).find())
                .findFirst();
    }

    /** strfry puts {@code ERROR:} before some. */
    private static String prefix(String words) {
        return "^(ERROR: )?(" + words + "):";
    }
}
