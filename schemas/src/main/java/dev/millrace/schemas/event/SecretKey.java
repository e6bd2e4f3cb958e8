package dev.millrace.schemas.event;

import java.math.BigInteger;
import java.security.SecureRandom;
import java.util.List;

/** A secp256k1 secret key that signs events. Only {@link #secretHex} reveals the secret. */
public final class SecretKey {
    private static final BigInteger CURVE_ORDER =
            new BigInteger("fffffffffffffffffffffffffffffffebaaedce6af48a03bbfd25e8cd0364141", 16);

    private final byte[] secret;
    private final String pubkey;

    private SecretKey(byte[] secret) {
        BigInteger scalar = new BigInteger(1, secret);
        if (scalar.signum() == 0 || scalar.compareTo(CURVE_ORDER) >= 0) {
            throw Refused.invalid("the secret key is outside the curve's range");
        }
        this.secret = secret;
        this.pubkey = Hex.encode(Schnorr.fastest().publicKey(secret));
    }

    public static SecretKey generate() {
        byte[] secret = new byte[32];
        new SecureRandom().nextBytes(secret);
        return new SecretKey(secret);
    }

    public static SecretKey fromHex(String hex) {
        if (!Hex.isKey(hex)) {
            throw Refused.invalid("a secret key is 64 hex digits");
        }
        return new SecretKey(Hex.decode(hex));
    }

    public String pubkey() {
        return pubkey;
    }

    public String secretHex() {
        return Hex.encode(secret);
    }

    public Event sign(long createdAt, int kind, List<List<String>> tags, String content) {
        String id = EventIds.of(new Event("", pubkey, createdAt, kind, tags, content, ""));
        String sig = Hex.encode(Schnorr.fastest().sign(Hex.decode(id), secret));
        return new Event(id, pubkey, createdAt, kind, tags, content, sig);
    }

    @Override
    public String toString() {
        return "secret key of " + pubkey;
    }
}
