package dev.millrace.schemas.event;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.millrace.schemas.api.Internal;
import java.math.BigInteger;
import java.nio.ByteBuffer;
import java.security.MessageDigest;
import java.security.SecureRandom;
import java.util.Arrays;
import java.util.Base64;
import org.bouncycastle.crypto.digests.SHA256Digest;
import org.bouncycastle.crypto.engines.ChaCha7539Engine;
import org.bouncycastle.crypto.generators.HKDFBytesGenerator;
import org.bouncycastle.crypto.macs.HMac;
import org.bouncycastle.crypto.params.ECPublicKeyParameters;
import org.bouncycastle.crypto.params.HKDFParameters;
import org.bouncycastle.crypto.params.KeyParameter;
import org.bouncycastle.crypto.params.ParametersWithIV;
import org.bouncycastle.crypto.signers.BIP340Signer;

/** NIP-44, version 2: the encryption between two keys. Bad input throws {@link Refused}. Immutable. */
@Internal
public final class Nip44 {
    private static final byte VERSION = 2;
    private static final int NONCE_BYTES = 32;
    private static final int MAC_BYTES = 32;
    private static final int MIN_PAYLOAD_BYTES = 99;
    private static final int MAX_PAYLOAD_LENGTH = 4 << 20;

    /** From this length on, a text's length takes six bytes and not two. */
    private static final int MIN_EXTENDED_LENGTH = 1 << 16;

    private static final SecureRandom RANDOM = new SecureRandom();

    private final byte[] conversationKey;

    Nip44(byte[] conversationKey) {
        this.conversationKey = conversationKey;
    }

    /** The conversation key is the same from either side. */
    public static Nip44 between(SecretKey own, String otherPubkey) {
        ECPublicKeyParameters other = BIP340Signer.decodePublicKey(Hex.decode(otherPubkey));
        if (other == null) {
            throw Refused.invalid("that public key is not on the curve");
        }
        byte[] shared = other.getQ()
                .multiply(new BigInteger(own.secretHex(), 16))
                .normalize()
                .getAffineXCoord()
                .getEncoded();
        return new Nip44(hmac("nip44-v2".getBytes(UTF_8), shared));
    }

    public String encrypt(String text) {
        byte[] nonce = new byte[NONCE_BYTES];
        RANDOM.nextBytes(nonce);
        return encrypt(text, nonce);
    }

    public String decrypt(String payload) {
        byte[] bytes = decode(payload);
        byte[] nonce = Arrays.copyOfRange(bytes, 1, 1 + NONCE_BYTES);
        byte[] cipherText = Arrays.copyOfRange(bytes, 1 + NONCE_BYTES, bytes.length - MAC_BYTES);
        byte[] keys = messageKeys(nonce);
        if (!MessageDigest.isEqual(
                mac(keys, nonce, cipherText), Arrays.copyOfRange(bytes, bytes.length - MAC_BYTES, bytes.length))) {
            throw Refused.invalid("the payload was altered, or is for another key");
        }
        ByteBuffer padded = ByteBuffer.wrap(chaCha(keys, cipherText));
        int shortLength = Short.toUnsignedInt(padded.getShort());
        int length = shortLength == 0 ? padded.getInt() : shortLength;
        if ((shortLength == 0 && length < MIN_EXTENDED_LENGTH)
                || length > padded.remaining()
                || padded.remaining() != paddedLength(length)) {
            throw Refused.invalid("the payload's padding is wrong");
        }
        return new String(padded.array(), padded.position(), length, UTF_8);
    }

    String encrypt(String text, byte[] nonce) {
        byte[] plain = text.getBytes(UTF_8);
        if (plain.length == 0) {
            throw Refused.invalid("an empty text cannot be encrypted");
        }
        ByteBuffer padded = plain.length < MIN_EXTENDED_LENGTH
                ? ByteBuffer.allocate(2 + paddedLength(plain.length)).putShort((short) plain.length)
                : ByteBuffer.allocate(6 + paddedLength(plain.length))
                        .putShort((short) 0)
                        .putInt(plain.length);
        byte[] keys = messageKeys(nonce);
        byte[] cipherText = chaCha(keys, padded.put(plain).array());
        return Base64.getEncoder()
                .encodeToString(ByteBuffer.allocate(1 + NONCE_BYTES + cipherText.length + MAC_BYTES)
                        .put(VERSION)
                        .put(nonce)
                        .put(cipherText)
                        .put(mac(keys, nonce, cipherText))
                        .array());
    }

    String conversationKey() {
        return Hex.encode(conversationKey);
    }

    static int paddedLength(int length) {
        int step = Math.max(32, Integer.highestOneBit(length - 1) / 4);
        return ((length - 1) / step + 1) * step;
    }

    private static byte[] decode(String payload) {
        if (payload.length() > MAX_PAYLOAD_LENGTH) {
            throw Refused.invalid("the payload is too long");
        }
        byte[] bytes;
        try {
            bytes = payload.startsWith("#") ? new byte[1] : Base64.getDecoder().decode(payload);
        } catch (IllegalArgumentException e) {
            throw Refused.invalid("the payload is not base64");
        }
        if (bytes.length > 0 && bytes[0] != VERSION) {
            throw new Refused(Outcome.UNSUPPORTED, "the payload is of an unknown version");
        }
        if (bytes.length < MIN_PAYLOAD_BYTES) {
            throw Refused.invalid("the payload is too short");
        }
        return bytes;
    }

    /** ChaCha's key and nonce, then the MAC's key. */
    private byte[] messageKeys(byte[] nonce) {
        HKDFBytesGenerator expand = new HKDFBytesGenerator(new SHA256Digest());
        expand.init(HKDFParameters.skipExtractParameters(conversationKey, nonce));
        byte[] keys = new byte[76];
        expand.generateBytes(keys, 0, keys.length);
        return keys;
    }

    private static byte[] chaCha(byte[] keys, byte[] input) {
        ChaCha7539Engine cipher = new ChaCha7539Engine();
        cipher.init(true, new ParametersWithIV(new KeyParameter(keys, 0, 32), keys, 32, 12));
        byte[] output = new byte[input.length];
        cipher.processBytes(input, 0, input.length, output, 0);
        return output;
    }

    private static byte[] mac(byte[] keys, byte[] nonce, byte[] cipherText) {
        return hmac(Arrays.copyOfRange(keys, 44, 76), nonce, cipherText);
    }

    private static byte[] hmac(byte[] key, byte[]... parts) {
        HMac hmac = new HMac(new SHA256Digest());
        hmac.init(new KeyParameter(key));
        for (byte[] part : parts) {
            hmac.update(part, 0, part.length);
        }
        byte[] result = new byte[MAC_BYTES];
        hmac.doFinal(result, 0);
        return result;
    }
}
