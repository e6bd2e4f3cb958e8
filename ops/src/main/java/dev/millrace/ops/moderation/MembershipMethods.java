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

/** The management methods that grant and revoke the read and write levels, and the expiry of timed memberships. */
final class MembershipMethods {
    /** The audit log's actor for memberships that expire. */
    private static final String CLOCK_ACTOR = "clock";

    private static final long MAX_DURATION_SECONDS = Duration.ofDays(100 * 365).toSeconds();

    private MembershipMethods() {}

    /** Allowing a key also lifts its ban. */
    static JsonNode allow(Invocation call, String key, Register level) {
        checkNotSelfPromotion(call);
        // The new entry comes first, so that the key is never without one.
        Stream<ControlChange> others = removeAll(call.permissions(), key)
                .filter(change -> !change.section().equals(level.section()));
        return commit(
                call,
                List.of(key),
                call.reason(),
                Stream.of(Stream.of(level.put(key, call.reason())), others, Stream.of(Register.BANNED_KEYS.remove(key)))
                        .flatMap(changes -> changes));
    }

    /**
     * Grants a timed write membership. It does not lift a ban, since a payment must not. An existing read level is
     * kept, and remains after the expiry.
     */
    static JsonNode allowUntil(Invocation call, long nowSeconds) {
        checkNotSelfPromotion(call);
        TimedMembership membership =
                new TimedMembership(call.key(), parseEndTime(call.text(1).strip(), nowSeconds));
        if (call.permissions().level(call.key()) == Level.BANNED) {
            throw new Refused(Outcome.BLOCKED, "this key is banned; unbanpubkey lifts that");
        }
        return commit(
                call,
                List.of(
                        call.key(),
                        Instant.ofEpochSecond(membership.expiresAt()).toString()),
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
                        removeAll(call.permissions(), call.key()),
                        Stream.of(Register.UNBANNED_KEYS.remove(call.key()))));
    }

    static JsonNode listWriters(Invocation call) {
        Map<String, Long> ends = TimedMembership.all(call.permissions())
                .collect(Collectors.toMap(TimedMembership::key, TimedMembership::expiresAt, Math::max));
        ArrayNode writers = call.list(Register.WRITERS, "pubkey");
        writers.forEach(
                writer -> Optional.ofNullable(ends.get(writer.path("pubkey").asText()))
                        .ifPresent(end -> ((ObjectNode) writer).put("until", end)));
        return writers;
    }

    /** The changes that remove all of a key's memberships. */
    static Stream<ControlChange> removeAll(Permissions permissions, String key) {
        return Stream.concat(TimedMembership.removeWriter(permissions, key), Stream.of(Register.READERS.remove(key)));
    }

    static List<TimedMembership> expired(Permissions permissions, long nowSeconds) {
        return TimedMembership.all(permissions)
                .filter(timed -> timed.expiresAt() <= nowSeconds)
                .toList();
    }

    /** Memberships that expire together share an audit entry, so that they do not wait for one commit each. */
    static void removeExpired(Permissions permissions, AuditLog audit, long nowSeconds) {
        List<TimedMembership> expired = expired(permissions, nowSeconds);
        for (int from = 0; from < expired.size(); from += 100) {
            List<TimedMembership> batch = expired.subList(from, Math.min(expired.size(), from + 100));
            audit.commit(
                    new Act(
                            CLOCK_ACTOR,
                            "endmembership",
                            batch.stream().map(TimedMembership::key).toList(),
                            ""),
                    batch.stream().map(TimedMembership::remove).toList());
        }
    }

    private static long parseEndTime(String time, long nowSeconds) {
        long end = time.matches("[0-9]{1,18}")
                ? Long.parseLong(time)
                : TimeSpans.seconds(time).stream()
                        .map(span -> nowSeconds + span)
                        .findAny()
                        .orElseGet(() -> parseDate(time));
        if (end <= nowSeconds) {
            throw Refused.invalid(
                    Instant.ofEpochSecond(end) + " has passed; a number is a Unix time, and a span is such as 30d");
        }
        if (end > nowSeconds + MAX_DURATION_SECONDS) {
            throw Refused.invalid("the time is over a hundred years away; a Unix time is in seconds");
        }
        return end;
    }

    private static long parseDate(String time) {
        try {
            return OffsetDateTime.parse(time.matches("[0-9-]{10}") ? time + "T00:00:00Z" : time)
                    .toEpochSecond();
        } catch (DateTimeParseException e) {
            throw Refused.invalid(
                    "the time is a Unix time in seconds, a date such as 2030-01-31 or 2030-01-31T12:00:00Z, or a span such as 30d");
        }
    }

    private static void checkNotSelfPromotion(Invocation call) {
        if (call.key().equals(call.caller()) && !call.callerLevel().isAtLeast(Level.ADMIN)) {
            throw new Refused(Outcome.RESTRICTED, "a key that was granted some methods cannot raise its own level");
        }
    }

    private static JsonNode commit(
            Invocation call, List<String> subjects, String reason, Stream<ControlChange> changes) {
        return call.commit(subjects, reason, changes.toList());
    }
}
