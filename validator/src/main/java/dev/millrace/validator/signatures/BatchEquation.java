package dev.millrace.validator.signatures;

import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.Hex;
import dev.millrace.schemas.event.Sha256;
import java.math.BigInteger;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Random;

/**
 * BIP-340 batch verification. A signature (R, s) by the key P is valid if R + eP - sG is the point at infinity, where e
 * hashes R, P and the id. This multiplies each such equation by a random factor and adds them all. Invalid signatures
 * can be made to cancel only by someone who can guess a factor.
 */
final class BatchEquation {
    private static final int FACTOR_BYTES = 16;
    private static final String GENERATOR = "79be667ef9dcbbac55a06295ce870b07029bfcdb2dce28d959f2815b16f81798";
    private static final BigInteger ORDER =
            new BigInteger("fffffffffffffffffffffffffffffffebaaedce6af48a03bbfd25e8cd0364141", 16);
    private static final String CHALLENGE_TAG =
            Hex.encode(Sha256.of("BIP0340/challenge")).repeat(2);
    private static final KeyCache KEYS = new KeyCache(1 << 16);

    private BatchEquation() {}

    /** True only if every event's sig is its author's signature of its id. There must be one at least. */
    static boolean verify(List<Event> events, Random secureRandom) {
        byte[] factors = new byte[FACTOR_BYTES * events.size()];
        secureRandom.nextBytes(factors);
        PippengerSum sum = new PippengerSum();
        // An author of several events is one term.
        Map<String, BigInteger> keyWeights = new HashMap<>();
        for (int i = 0; i < events.size(); i++) {
            Event event = events.get(i);
            BigInteger s = new BigInteger(1, Hex.decode(event.sig().substring(64)));
            if (s.compareTo(ORDER) >= 0) {
                return false;
            }
            // The first factor may be one, and then the first R is what the rest must cancel.
            BigInteger factor = i == 0 ? BigInteger.ONE : new BigInteger(factors, i * FACTOR_BYTES, FACTOR_BYTES);
            if (i > 0 && !add(AffinePoint.lift(nonce(event)), factor, sum)) {
                return false;
            }
            keyWeights.merge(event.pubkey(), factor.multiply(challenge(event)), BigInteger::add);
            keyWeights.merge(GENERATOR, factor.multiply(s).negate(), BigInteger::add);
        }
        for (Map.Entry<String, BigInteger> term : keyWeights.entrySet()) {
            if (!add(KEYS.lift(term.getKey()), reduceSigned(term.getValue()), sum)) {
                return false;
            }
        }
        return AffinePoint.lift(nonce(events.get(0)))
                .filter(first -> sum.sumEquals(first.negated()))
                .isPresent();
    }

    /** False if there is no such point. */
    private static boolean add(Optional<AffinePoint> point, BigInteger weight, PippengerSum sum) {
        point.ifPresent(present -> sum.add(present, weight));
        return point.isPresent();
    }

    /** The equivalent weight modulo the group order, in 255 bits and a sign. */
    private static BigInteger reduceSigned(BigInteger weight) {
        BigInteger reduced = weight.mod(ORDER);
        return reduced.bitLength() == ORDER.bitLength() ? reduced.subtract(ORDER) : reduced;
    }

    private static String nonce(Event event) {
        return event.sig().substring(0, 64);
    }

    private static BigInteger challenge(Event event) {
        return new BigInteger(1, Sha256.of(Hex.decode(CHALLENGE_TAG + nonce(event) + event.pubkey() + event.id())));
    }
}
