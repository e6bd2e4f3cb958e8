package dev.millrace.schemas.event;

import fr.acinq.secp256k1.Secp256k1;
import fr.acinq.secp256k1.Secp256k1Exception;
import java.security.SecureRandom;
import java.util.Arrays;

/** Signatures by libsecp256k1, about three times as fast as in Java. */
final class NativeSchnorr implements Schnorr {
    static final Schnorr NATIVE_OR_FALLBACK = load();

    private static final SecureRandom RANDOM = new SecureRandom();

    private final Secp256k1 library;

    private NativeSchnorr(Secp256k1 library) {
        this.library = library;
    }

    private static Schnorr load() {
        try {
            return new NativeSchnorr(Secp256k1.get());
        } catch (RuntimeException | LinkageError noLibraryForThisPlatform) {
            return new BouncySchnorr();
        }
    }

    @Override
    public String name() {
        return "libsecp256k1";
    }

    @Override
    public boolean verify(byte[] signature, byte[] message, byte[] publicKey) {
        try {
            return library.verifySchnorr(signature, message, publicKey);
        } catch (Secp256k1Exception notOnTheCurve) {
            return false;
        }
    }

    @Override
    public byte[] sign(byte[] message, byte[] secretKey) {
        byte[] auxiliary = new byte[32];
        RANDOM.nextBytes(auxiliary);
        return library.signSchnorr(message, secretKey, auxiliary);
    }

    @Override
    public byte[] publicKey(byte[] secretKey) {
        return Arrays.copyOfRange(library.pubkeyCreate(secretKey), 1, 33);
    }
}
