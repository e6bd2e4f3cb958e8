package dev.millrace.gateway.media;

import dev.millrace.gateway.api.Body;
import dev.millrace.gateway.api.Call;
import dev.millrace.gateway.api.Reply;
import dev.millrace.schemas.event.Outcome;
import dev.millrace.schemas.event.Refused;
import java.io.EOFException;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.xnio.IoUtils;

/** A blob, or a range of it, as the body of a reply. One worker at a time owns it. */
final class Download implements Body {
    private static final Logger LOG = LoggerFactory.getLogger(Download.class);
    private static final int PIECE_BYTES = 64 << 10;

    /** If a browser does open a blob as a page, it runs no script and gets an origin of its own. */
    private static final String CONTENT_SECURITY_POLICY =
            "sandbox; default-src 'none'; img-src 'self'; media-src 'self'";

    private final FileChannel file;
    private final long end;
    private long position;

    private Download(FileChannel file, ByteRange range) {
        this.file = file;
        position = range.from();
        end = range.to();
    }

    /** Throws {@link Refused} if the file is missing or has the wrong size. */
    static Reply of(Blob blob, Path path, Call call) {
        String etag = '"' + blob.sha256() + '"';
        if (call.header("If-None-Match").contains(etag)) {
            return Reply.empty(304).with("ETag", etag);
        }
        Optional<ByteRange> requestedRange = ByteRange.fromHeader(call.header("Range"), blob.size())
                .filter(any -> Set.of("", etag).contains(call.header("If-Range")));
        if (requestedRange.filter(range -> range.length() == 0).isPresent()) {
            return Reply.error(416, "invalid: the blob has " + blob.size() + " bytes")
                    .with("Content-Range", "bytes */" + blob.size());
        }
        ByteRange range = requestedRange.orElse(new ByteRange(0, blob.size()));
        String type = blob.type().equals("text/plain") ? "text/plain; charset=utf-8" : blob.type();
        Reply reply = Reply.of(
                        requestedRange.isPresent() ? 206 : 200, type, new Download(open(path, blob.size()), range))
                .with("Content-Length", Long.toString(range.length()))
                .with("Accept-Ranges", "bytes")
                .with("ETag", etag)
                .with("Content-Security-Policy", CONTENT_SECURITY_POLICY)
                .with("Content-Disposition", MediaTypes.isPassive(blob.type()) ? "inline" : "attachment");
        return requestedRange.isEmpty()
                ? reply
                : reply.with("Content-Range", "bytes " + range.from() + "-" + (range.to() - 1) + "/" + blob.size());
    }

    @Override
    public CompletableFuture<Piece> next() {
        ByteBuffer piece = ByteBuffer.allocate((int) Math.min(PIECE_BYTES, end - position));
        try {
            while (piece.hasRemaining()) {
                if (file.read(piece, position + piece.position()) < 0) {
                    throw new EOFException("a blob's file has been cut short");
                }
            }
        } catch (IOException e) {
            return CompletableFuture.failedFuture(e);
        }
        position += piece.capacity();
        return CompletableFuture.completedFuture(new Piece(piece.array(), position == end));
    }

    @Override
    public void close() {
        IoUtils.safeClose(file);
    }

    private static FileChannel open(Path path, long size) {
        try {
            if (Files.size(path) != size) {
                throw new IOException(path + " does not have the " + size + " bytes that were uploaded");
            }
            return FileChannel.open(path);
        } catch (IOException e) {
            LOG.warn("A blob cannot be served: {}", e.toString());
            throw new Refused(
                    Outcome.ERROR, "the relay's file of that blob is missing or damaged; uploading it again mends it");
        }
    }
}
