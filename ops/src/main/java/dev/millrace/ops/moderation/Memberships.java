package dev.millrace.ops.moderation;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.millrace.ops.console.TimeSpans;
import dev.millrace.schemas.access.Level;
import dev.millrace.schemas.access.Permissions;
import dev.millrace.schemas.access.Register;
import dev.millrace.schemas.access.TimedMembership;
import dev.millrace.schemas.event.Outcome;
import dev.millrace.schemas.event.Refused;
import dev.millrace.schemas.log.ControlChange;
import java.time.Duration;
import java.time.Instant;
import java.time.OffsetDateTime;
import java.time.format.DateTimeParseException;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** The methods that give and take the read and write levels, and the end of memberships that were for a time. */
final class Memberships {
    /** In the audit log, the actor of what time alone brings about. */
    private static final String CLOCK = "clock";

    private static final long LONGEST_SECONDS = Duration.ofDays(100 * 365).toSeconds();

    private Memberships() {}

    /** Allowing a key also lifts its ban. */
    static JsonNode allow(Invocation call, String key, Register level) {
        checkNotOwn(call);
        // The new entry comes first, so that the key is never without one.
        Stream<ControlChange> others =
                all(call.permissions(), key).filter(change -> !change.section().equals(level.section()));
        return commit(
                call,
                List.of(key),
                call.reason(),
                Stream.of(Stream.of(level.put(key, call.reason())), others, Stream.of(Register.BANNED_KEYS.remove(key)))
                        .flatMap(changes -> changes));
    }

    /** A payment must not undo a ban. The key keeps a read level that it has, and is left with that at the end. */
    static JsonNode allowUntil(Invocation call, long nowSeconds) {
        checkNotOwn(call);
        TimedMembership membership =
                new TimedMembership(call.key(), end(call.text(1).strip(), nowSeconds));
        if (call.permissions().level(call.key()) == Level.BANNED) {
            throw new Refused(Outcome.BLOCKED, "this key is banned; unbanpubkey lifts that");
        }
        return commit(
                call,
                List.of(call.key(), Instant.ofEpochSecond(membership.endsAt()).toString()),
                call.text(2),
                Stream.concat(
                        Stream.of(membership.put(call.text(2))),
                        TimedMembership.removeWriter(call.permissions(), call.key())
                                .filter(change -> !change.equals(membership.remove()))));
    }

    static JsonNode unallow(Invocation call) {
        return commit(
                call,
                List.of(call.key()),
                call.reason(),
                Stream.concat(
                        all(call.permissions(), call.key()), Stream.of(Register.UNBANNED_KEYS.remove(call.key()))));
    }

    static JsonNode listWriters(Invocation call) {
        Map<String, Long> ends = TimedMembership.all(call.permissions())
                .collect(Collectors.toMap(TimedMembership::key, TimedMembership::endsAt, Math::max));
        ArrayNode writers = call.list(Register.WRITERS, "pubkey");
        writers.forEach(
                writer -> Optional.ofNullable(ends.get(writer.path("pubkey").asText()))
                        .ifPresent(end -> ((ObjectNode) writer).put("until", end)));
        return writers;
    }

    /** The removal of every membership that a key has. */
    static Stream<ControlChange> all(Permissions permissions, String key) {
        return Stream.concat(TimedMembership.removeWriter(permissions, key), Stream.of(Register.READERS.remove(key)));
    }

    static List<TimedMembership> overdue(Permissions permissions, long nowSeconds) {
        return TimedMembership.all(permissions)
                .filter(timed -> timed.endsAt() <= nowSeconds)
                .toList();
    }

    /** Many that end together share an entry of the audit log, so that none has to wait for the others'. */
    static void endOverdue(Permissions permissions, AuditLog audit, long nowSeconds) {
        List<TimedMembership> overdue = overdue(permissions, nowSeconds);
        for (int from = 0; from < overdue.size(); from += 100) {
            List<TimedMembership> some = overdue.subList(from, Math.min(overdue.size(), from + 100));
            audit.commit(
                    new Act(
                            CLOCK,
                            "endmembership",
                            some.stream().map(TimedMembership::key).toList(),
                            ""),
                    some.stream().map(TimedMembership::remove).toList());
        }
    }

    private static long end(String time, long nowSeconds) {
        long end = time.matches("[0-9]{1,18}")
                ? Long.parseLong(time)
                : TimeSpans.seconds(time).stream()
                        .map(span -> nowSeconds + span)
                        .findAny()
                        .orElseGet(() -> date(time));
        if (end <= nowSeconds) {
            throw Refused.invalid(
                    Instant.ofEpochSecond(end) + " has passed; a number is a Unix time, and a span is such as 30d");
        }
        if (end > nowSeconds + LONGEST_SECONDS) {
            throw Refused.invalid("the time is over a hundred years away; a Unix time is in seconds");
        }
        return end;
    }

    private static long date(String time) {
        try {
            return OffsetDateTime.parse(time.matches("[0-9-]{10}") ? time + "T00:00:00Z" : time)
                    .toEpochSecond();
        } catch (DateTimeParseException e) {
            throw Refused.invalid(
                    "the time is a Unix time in seconds, a date such as 2030-01-31 or 2030-01-31T12:00:00Z, or a span such as 30d");
        }
    }

    private static void checkNotOwn(Invocation call) {
        if (call.key().equals(call.caller()) && !call.callerLevel().isAtLeast(Level.ADMIN)) {
            throw new Refused(Outcome.RESTRICTED, "a key that was granted some methods cannot raise its own level");
        }
    }

    private static JsonNode commit(
            Invocation call, List<String> subjects, String reason, Stream<ControlChange> changes) {
        return call.commit(subjects, reason, changes.toList());
    }
}
