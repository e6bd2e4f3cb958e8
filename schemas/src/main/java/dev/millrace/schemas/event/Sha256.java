package dev.millrace.schemas.event;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.millrace.schemas.api.Internal;
import java.security.MessageDigest;
import java.security.NoSuchAlgorithmException;

/** SHA-256 on a digest kept for each thread. */
public final class Sha256 {
    private static final ThreadLocal<MessageDigest> DIGEST = ThreadLocal.withInitial(Sha256::newDigest);

    private Sha256() {}

    public static byte[] of(byte[] bytes) {
        return DIGEST.get().digest(bytes);
    }

    public static byte[] of(String text) {
        return of(text.getBytes(UTF_8));
    }

    /** For input that comes in pieces. */
    @Internal
    public static MessageDigest newDigest() {
        try {
            return MessageDigest.getInstance("SHA-256");
        } catch (NoSuchAlgorithmException e) {
            throw new IllegalStateException("every JVM has SHA-256", e);
        }
    }
}
