package dev.millrace.gateway.media;

import dev.millrace.gateway.Services;
import dev.millrace.gateway.api.Body;
import dev.millrace.gateway.api.Call;
import dev.millrace.gateway.api.Reply;
import dev.millrace.schemas.event.Hex;
import dev.millrace.schemas.event.Outcome;
import dev.millrace.schemas.event.Refused;
import java.io.IOException;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import org.xnio.IoUtils;

/**
 * PUT and HEAD /upload. A body goes to the disk a piece at a time, and no thread waits for the client. Safe on any
 * thread.
 */
final class Uploads {
    private static final int MAX_CONCURRENT_UPLOADS_PER_KEY = 8;

    private final Services services;
    private final BlobStore store;
    private final Map<String, Integer> activeUploadsByKey = new ConcurrentHashMap<>();

    Uploads(Services services, BlobStore store) {
        this.services = services;
        this.store = store;
    }

    /** BUD-06. */
    Reply check(Call call) {
        String key = BlossomRoutes.key(call);
        if (call.header("X-Content-Length").isEmpty()) {
            return Reply.error(411, "invalid: the header X-Content-Length is needed");
        }
        if (call.header("X-SHA-256").isEmpty()) {
            throw Refused.invalid("the header X-SHA-256 is needed");
        }
        return precheck(call, key, call.header("X-Content-Length")).orElse(Reply.empty(200));
    }

    /** BUD-02. */
    CompletableFuture<Reply> receive(Call call) {
        String key = BlossomRoutes.key(call);
        Optional<Reply> refusal =
                precheck(call, key, call.header("Content-Length").isEmpty() ? "0" : call.header("Content-Length"));
        if (refusal.isPresent()) {
            return CompletableFuture.completedFuture(refusal.get());
        }
        IncomingBlob file = beginUpload(key);
        CompletableFuture<Reply> reply = new CompletableFuture<>();
        receiveNextPiece(call, file, reply);
        return reply.whenCompleteAsync(
                (any, failure) -> {
                    endUpload(key);
                    IoUtils.safeClose(file);
                },
                services.workers());
    }

    /** Makes all the checks that need no body. Most refusals are thrown, not returned. */
    private Optional<Reply> precheck(Call call, String key, String length) {
        String sha256 = call.header("X-SHA-256");
        if (!length.matches("[0-9]{1,18}")) {
            throw Refused.invalid("the length must be a whole number of bytes");
        }
        if (!sha256.isEmpty()) {
            if (!Hex.isKey(sha256)) {
                throw Refused.invalid("X-SHA-256 must be 64 lower-case hex digits");
            }
            BlossomAuth.checkHashTag(call, sha256);
        }
        long size = Long.parseLong(length);
        if (size > store.rules().maxBlobBytes()) {
            return Optional.of(tooLarge());
        }
        store.rules().check(services.control().state(), key, sha256, size);
        store.checkNotVanished(key, BlossomAuth.authorizedAt(call));
        store.checkDisk(size);
        return Optional.empty();
    }

    private IncomingBlob beginUpload(String key) {
        if (activeUploadsByKey.merge(key, 1, Integer::sum) > MAX_CONCURRENT_UPLOADS_PER_KEY) {
            endUpload(key);
            throw new Refused(
                    Outcome.RATE_LIMITED, "a key may upload " + MAX_CONCURRENT_UPLOADS_PER_KEY + " blobs at a time");
        }
        try {
            return store.folder().createUpload();
        } catch (IOException e) {
            endUpload(key);
            throw BlobStore.diskFailure(e);
        }
    }

    private void endUpload(String key) {
        activeUploadsByKey.computeIfPresent(key, (same, count) -> count == 1 ? null : count - 1);
    }

    private void receiveNextPiece(Call call, IncomingBlob file, CompletableFuture<Reply> reply) {
        call.upload()
                .next()
                .thenComposeAsync(
                        piece -> writePiece(piece, call, file), call.caller().readExecutor(services.workers()))
                .thenAccept(
                        answer -> answer.ifPresentOrElse(reply::complete, () -> receiveNextPiece(call, file, reply)))
                .exceptionally(failure -> {
                    reply.completeExceptionally(failure);
                    return null;
                });
    }

    /** Writes one piece. Completes empty if more is to come. */
    private CompletableFuture<Optional<Reply>> writePiece(Body.Piece piece, Call call, IncomingBlob file) {
        if (file.size() + piece.bytes().length > store.rules().maxBlobBytes()) {
            return CompletableFuture.completedFuture(Optional.of(tooLarge()));
        }
        store.checkDisk(piece.bytes().length);
        try {
            file.write(piece.bytes());
            return piece.last()
                    ? storeBlob(call, file, file.finish()).thenApply(Optional::of)
                    : CompletableFuture.completedFuture(Optional.empty());
        } catch (IOException e) {
            throw BlobStore.diskFailure(e);
        }
    }

    private CompletableFuture<Reply> storeBlob(Call call, IncomingBlob file, String sha256) {
        if (!Set.of("", sha256).contains(call.header("X-SHA-256"))) {
            return CompletableFuture.completedFuture(
                    Reply.error(409, "invalid: the body's hash is " + sha256 + ", and not that in X-SHA-256"));
        }
        BlossomAuth.checkHashTag(call, sha256);
        return store.add(
                        file,
                        BlossomRoutes.key(call),
                        BlossomAuth.authorizedAt(call),
                        MediaTypes.of(call.header("Content-Type")))
                .thenApply(stored ->
                        Reply.json(stored.isNew() ? 201 : 200, BlossomRoutes.describe(stored.blob(), services, call)));
    }

    private Reply tooLarge() {
        return Reply.error(413, "invalid: a blob may have " + store.rules().maxBlobBytes() + " bytes");
    }
}
