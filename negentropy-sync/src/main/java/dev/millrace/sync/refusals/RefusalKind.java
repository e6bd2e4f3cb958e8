package dev.millrace.sync.refusals;

import dev.millrace.schemas.api.Internal;
import dev.millrace.sync.client.Reason;
import dev.millrace.sync.client.RelayRefusal;
import java.io.IOException;
import java.util.List;
import java.util.Optional;
import java.util.regex.Pattern;

/**
 * Classifies a refusal by whether a retry can help. One table covers a peer's OK, CLOSED, NEG-ERR and NOTICE messages,
 * and this relay's verdicts on a peer's events. Time-outs and lost connections are always temporary.
 */
@Internal
public enum RefusalKind {
    /** Permanent: the same request would get the same answer. */
    LASTING,
    /** The sender is too fast, or has too much open: slow down. */
    TOO_FAST,
    /** The author has used up a quota. Other authors' events may continue at full speed. */
    QUOTA,
    /** An internal error. An immediate retry may work. */
    FAULT,
    /** A retry may work after a while, for example once authentication is possible. */
    NOT_YET;

    private record Row(Pattern pattern, RefusalKind kind) {
        Row(String pattern, RefusalKind kind) {
            this(Pattern.compile(pattern, Pattern.CASE_INSENSITIVE), kind);
        }
    }

    private static final Row BY_RULE =
            new Row(prefix("blocked|restricted|invalid|pow|mute|duplicate|unsupported"), LASTING);

    /** The first match decides. Phrases come before prefixes, since many relays put {@code blocked:} on everything. */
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

    /** An unrecognized reason is permanent, since a relay with an internal error usually says so. */
    public static RefusalKind of(Reason reason) {
        return rowFor(reason).map(Row::kind).orElse(LASTING);
    }

    /** Whether the table recognizes the reason. An unrecognized NOTICE may be a greeting, not a refusal. */
    public static boolean isKnown(Reason reason) {
        return rowFor(reason).isPresent();
    }

    /** Whether the reason is classified by a prefix that names a rule, such as {@code blocked:}, not by a guess. */
    public static boolean isByRule(Reason reason) {
        return rowFor(reason).filter(BY_RULE::equals).isPresent();
    }

    /** Classifies a failed request. */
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
