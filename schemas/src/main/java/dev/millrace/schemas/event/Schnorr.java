package dev.millrace.schemas.event;

/** BIP-340 signatures over 32-byte messages. Safe on any thread. */
public sealed interface Schnorr permits NativeSchnorr, BouncySchnorr {

    /** libsecp256k1 where its native library loads, and Bouncy Castle elsewhere. */
    static Schnorr fastest() {
        return NativeSchnorr.NATIVE_OR_FALLBACK;
    }

    String name();

    /** False, too, for a key that is not on the curve. */
    boolean verify(byte[] signature, byte[] message, byte[] publicKey);

    byte[] sign(byte[] message, byte[] secretKey);

    byte[] publicKey(byte[] secretKey);
}
