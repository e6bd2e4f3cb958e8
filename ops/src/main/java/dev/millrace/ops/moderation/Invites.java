package dev.millrace.ops.moderation;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ArrayNode;
import dev.millrace.schemas.access.MembershipRequest;
import dev.millrace.schemas.access.Permissions;
import dev.millrace.schemas.access.Register;
import dev.millrace.schemas.event.Hex;
import dev.millrace.schemas.event.Json;
import dev.millrace.schemas.event.Outcome;
import dev.millrace.schemas.event.Refused;
import dev.millrace.schemas.event.Verdict;
import dev.millrace.schemas.log.ControlChange;
import java.security.SecureRandom;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;

/** NIP-43's single-use invites. Only a code's hash is stored, and the audit log refers to the invite by that hash. */
final class Invites {
    private static final SecureRandom RANDOM = new SecureRandom();
    private static final long DEFAULT_LIFETIME_SECONDS = Duration.ofDays(7).toSeconds();
    private static final long MAX_LIFETIME_SECONDS = Duration.ofDays(365).toSeconds();

    /** An expired invite is kept this long, so that its holder is told that it has expired. */
    private static final long EXPIRED_RETENTION_SECONDS = Duration.ofDays(30).toSeconds();

    private Invites() {}

    static JsonNode create(Invocation call, long nowSeconds) {
        long expiry = nowSeconds
                + (call.text(0).isEmpty()
                        ? DEFAULT_LIFETIME_SECONDS
                        : call.number(0, 1, MAX_LIFETIME_SECONDS, "an invite's life in seconds"));
        byte[] secret = new byte[16];
        RANDOM.nextBytes(secret);
        String code = Hex.encode(secret);
        String name = Permissions.inviteName(code);
        List<ControlChange> changes = new ArrayList<>(List.of(Register.INVITES.put(name, Long.toString(expiry))));
        call.permissions().entries(Register.INVITES).forEach((inviteName, expiresAt) -> {
            if (Long.parseLong(expiresAt) + EXPIRED_RETENTION_SECONDS < nowSeconds) {
                changes.add(Register.INVITES.remove(inviteName));
            }
        });
        call.commit(List.of(name), call.reason(), changes);
        return Json.object().put("code", code).put("expires_at", expiry);
    }

    /** The invites that can still be used, in order of expiry. */
    static JsonNode list(Invocation call, long nowSeconds) {
        ArrayNode list = Json.array();
        call.permissions().entries(Register.INVITES).entrySet().stream()
                .map(invite -> Map.entry(invite.getKey(), Long.parseLong(invite.getValue())))
                .filter(invite -> invite.getValue() > nowSeconds)
                .sorted(Map.Entry.comparingByValue())
                .forEach(invite -> list.addObject().put("hash", invite.getKey()).put("expires_at", invite.getValue()));
        return list;
    }

    /** Revokes an invite by its code, or by the hash that {@link #list} gives. */
    static JsonNode revoke(Invocation call) {
        String name = Hex.isKey(call.text(0)) ? call.text(0) : Permissions.inviteName(call.text(0));
        if (!call.permissions().lists(Register.INVITES, name)) {
            throw Refused.invalid("that invite code is unknown or used");
        }
        return call.commit(name, Register.INVITES.remove(name));
    }

    /** Applies a join or leave request that the validator has verified. */
    static Verdict joinOrLeave(MembershipRequest request, Permissions permissions, AuditLog audit, long nowSeconds) {
        Verdict verdict = request.decide(permissions, nowSeconds);
        if (verdict.outcome() != Outcome.DONE) {
            return verdict;
        }
        String key = request.key();
        if (request.isLeave()) {
            audit.commit(
                    new Act(key, "leave", List.of(), ""),
                    MembershipMethods.removeAll(permissions, key).toList());
            return Outcome.EPHEMERAL.because("info: you have left this relay");
        }
        String name = Permissions.inviteName(request.code());
        audit.commit(
                new Act(key, "join", List.of(name), ""),
                List.of(
                        Register.INVITES.remove(name),
                        Register.WRITERS.put(key, "invited"),
                        Register.READERS.remove(key)));
        return Outcome.EPHEMERAL.because("info: welcome to this relay");
    }
}
