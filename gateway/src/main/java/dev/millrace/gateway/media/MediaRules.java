package dev.millrace.gateway.media;

import dev.millrace.schemas.access.Level;
import dev.millrace.schemas.access.Mode;
import dev.millrace.schemas.access.Permissions;
import dev.millrace.schemas.access.WriteAccess;
import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.event.Outcome;
import dev.millrace.schemas.event.Refused;
import dev.millrace.schemas.node.ControlState;
import java.util.List;
import java.util.function.Predicate;

/**
 * Who may upload, and how much. Each check throws {@link Refused}.
 *
 * @param minFreeBytes what an upload must leave on the disk
 * @param privateLists whether a key's blobs are listed only to it and to admins
 * @param isTrusted whether a key's rank lets it write freely in trust mode
 */
@Internal
public record MediaRules(
        long maxBlobBytes, long maxKeyBytes, long minFreeBytes, boolean privateLists, Predicate<String> isTrusted) {
    /** Each record takes about 350 bytes of every node's heap. */
    private static final int MAX_BLOBS = 100_000;

    private static final int MAX_BLOBS_FOR_NON_MEMBERS = 50_000;
    private static final int MAX_BLOBS_PER_KEY = 10_000;

    /** {@code sha256} is empty while it is not known. */
    void check(ControlState state, String key, String sha256, long size) {
        Permissions permissions = state.permissions();
        if (permissions.level(key) == Level.BANNED
                || state.get(Blob.BANNED_SECTION, sha256).isPresent()) {
            throw new Refused(
                    Outcome.BLOCKED,
                    (permissions.level(key) == Level.BANNED ? "your key" : "that blob") + " is banned");
        }
        if (!new WriteAccess(permissions).mayWriteWithoutQuota(key, () -> isTrusted.test(key))) {
            throw new Refused(
                    Outcome.RESTRICTED,
                    permissions.level(key).isAtLeast(Level.WRITE)
                                    || permissions.rules().mode() == Mode.OPEN
                            ? "the relay's policy does not let your key write"
                            : "this relay takes uploads only from members who may write");
        }
        List<Blob> owned = Blob.ownedBy(state, key);
        if (owned.stream()
                .anyMatch(blob ->
                        sha256.isEmpty() ? blob.size() == size : blob.sha256().equals(sha256))) {
            return; // It is, or may turn out to be, one that the key has already.
        }
        long used = owned.stream().mapToLong(Blob::size).sum();
        if (used + size > maxKeyBytes || owned.size() >= MAX_BLOBS_PER_KEY) {
            throw new Refused(
                    Outcome.RATE_LIMITED,
                    "a key may keep " + MAX_BLOBS_PER_KEY + " blobs and " + maxKeyBytes + " bytes, and yours has "
                            + owned.size() + " and " + used + "; delete some");
        }
        if (Blob.count(state)
                >= (permissions.level(key).isAtLeast(Level.WRITE) ? MAX_BLOBS : MAX_BLOBS_FOR_NON_MEMBERS)) {
            throw new Refused(Outcome.RESTRICTED, "the relay has all the blobs that it takes");
        }
    }
}
