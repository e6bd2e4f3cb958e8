package dev.millrace.schemas.event;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.millrace.schemas.api.Internal;
import java.security.GeneralSecurityException;
import javax.crypto.Mac;
import javax.crypto.spec.SecretKeySpec;

/** HMAC-SHA256 under the relay's secret key, which all its nodes have. */
@Internal
public final class Hmac {
    private static final String ALGORITHM = "HmacSHA256";

    private Hmac() {}

    /** In hex. Each {@code purpose} has a key of its own. */
    public static String of(SecretKey relay, String purpose, String text) {
        try {
            Mac mac = Mac.getInstance(ALGORITHM);
            mac.init(new SecretKeySpec(Sha256.of(purpose + " " + relay.secretHex()), ALGORITHM));
            return Hex.encode(mac.doFinal(text.getBytes(UTF_8)));
        } catch (GeneralSecurityException e) {
            throw new IllegalStateException("every JVM has " + ALGORITHM, e);
        }
    }
}
