package dev.millrace.schemas.event;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.millrace.schemas.api.Internal;
import java.security.SecureRandom;
import java.time.Instant;
import java.util.List;

/**
 * NIP-59 gift wraps: an unsigned event (the rumor), in a seal that its author signs, in a wrap that a one-time key
 * signs.
 */
@Internal
public final class Nip59 {
    private static final int SEAL = 13;
    private static final int MAX_BACKDATE_SECONDS = 2 * 86_400;
    private static final SecureRandom RANDOM = new SecureRandom();

    private Nip59() {}

    /** The rumor's signature, if it has one, is left out. The outer dates are random, so that they reveal nothing. */
    public static Event wrap(Event rumor, SecretKey author, String recipient) {
        ObjectNode unsigned = (ObjectNode) Json.tree(EventJson.toText(rumor));
        unsigned.remove("sig");
        Event seal = author.sign(
                backdatedTime(rumor),
                SEAL,
                List.of(),
                Nip44.between(author, recipient).encrypt(unsigned.toString()));
        SecretKey oneTimeKey = SecretKey.generate();
        return oneTimeKey.sign(
                backdatedTime(rumor),
                Kinds.GIFT_WRAP,
                List.of(List.of("p", recipient)),
                Nip44.between(oneTimeKey, recipient).encrypt(EventJson.toText(seal)));
    }

    /** The rumor, with an empty signature. Throws {@link Refused} unless it is by whoever signed the seal. */
    public static Event unwrap(Event wrap, SecretKey recipient) {
        Event seal = EventJson.parse(Nip44.between(recipient, wrap.pubkey()).decrypt(wrap.content()));
        EventIds.verify(seal);
        if (seal.kind() != SEAL
                || !(Json.tree(Nip44.between(recipient, seal.pubkey()).decrypt(seal.content()))
                        instanceof ObjectNode json)) {
            throw Refused.invalid("the wrap holds no sealed event");
        }
        // The parser requires an id and a sig. The id is recomputed, since the one in the rumor is unverified.
        Event rumor =
                EventJson.parse(json.put("id", seal.id()).put("sig", seal.sig()).toString());
        if (!rumor.pubkey().equals(seal.pubkey())) {
            throw Refused.invalid("the sealed event names another author than the seal's");
        }
        return new Event(
                EventIds.of(rumor), rumor.pubkey(), rumor.createdAt(), rumor.kind(), rumor.tags(), rumor.content(), "");
    }

    private static long backdatedTime(Event rumor) {
        return Math.min(rumor.createdAt(), Instant.now().getEpochSecond()) - RANDOM.nextInt(MAX_BACKDATE_SECONDS);
    }
}
