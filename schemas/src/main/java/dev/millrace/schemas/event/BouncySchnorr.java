package dev.millrace.schemas.event;

import java.math.BigInteger;
import org.bouncycastle.crypto.params.ECPrivateKeyParameters;
import org.bouncycastle.crypto.params.ECPublicKeyParameters;
import org.bouncycastle.crypto.signers.BIP340Signer;

/** Signatures by Bouncy Castle, for platforms without the native library. */
final class BouncySchnorr implements Schnorr {

    @Override
    public String name() {
        return "Bouncy Castle";
    }

    @Override
    public boolean verify(byte[] signature, byte[] message, byte[] publicKey) {
        ECPublicKeyParameters key = BIP340Signer.decodePublicKey(publicKey);
        if (key == null) {
            return false;
        }
        BIP340Signer signer = new BIP340Signer();
        signer.init(false, key);
        signer.update(message, 0, message.length);
        return signer.verifySignature(signature);
    }

    @Override
    public byte[] sign(byte[] message, byte[] secretKey) {
        BIP340Signer signer = new BIP340Signer();
        signer.init(true, new ECPrivateKeyParameters(new BigInteger(1, secretKey), BIP340Signer.getDomain()));
        signer.update(message, 0, message.length);
        return signer.generateSignature();
    }

    @Override
    public byte[] publicKey(byte[] secretKey) {
        return BIP340Signer.getDomain()
                .getG()
                .multiply(new BigInteger(1, secretKey))
                .normalize()
                .getAffineXCoord()
                .getEncoded();
    }
}
