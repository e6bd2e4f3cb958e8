package dev.millrace.validator.judge;

import dev.millrace.schemas.event.DeletionTargets;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.Hex;
import dev.millrace.schemas.event.Kinds;
import dev.millrace.schemas.event.Sha256;
import dev.millrace.schemas.log.Entry;
import dev.millrace.schemas.log.LogKey;
import dev.millrace.schemas.node.Rules;
import java.util.List;
import java.util.stream.Stream;

/**
 * The events that a deletion names and that were erased here before it came: by a request that was not stored, over
 * HTTP, or by the operator. Peers may still have them, so each erasure lets a key without write access store one
 * deletion. That use is recorded as the deletion of an id that no event has, which needs no new type of entry.
 *
 * @param unusedIds those synthetic ids, for the erasures that have not been used
 */
record EarlierErasures(String author, List<String> unusedIds) {
    private static final int MAX_KEYS_SCANNED = 256;

    static EarlierErasures none(Event request) {
        return new EarlierErasures(request.pubkey(), List.of());
    }

    /** Call before the request is applied. */
    static EarlierErasures namedBy(Event request, Memory state, Rules rules) {
        String author = request.pubkey();
        return new EarlierErasures(
                author,
                erasedKeys(request, state, rules)
                        .map(key -> usageMarkerId(key, state))
                        .distinct()
                        .filter(id -> state.get(LogKey.event(author, id)).isEmpty())
                        .toList());
    }

    int count() {
        return unusedIds.size();
    }

    void markUsed(Memory state) {
        unusedIds.forEach(id -> state.write(LogKey.event(author, id), Entry.Erased.inAdvance(id), false));
    }

    /** An address can be erased again, and a key can vanish again, so the id depends on what was erased last. */
    private static String usageMarkerId(LogKey key, Memory state) {
        String last = state.get(key).orElse(null) instanceof Fact.Gone tombstone
                ? tombstone.erased().id()
                : "";
        return Hex.encode(Sha256.of("passed on " + key + " " + last));
    }

    private static Stream<LogKey> erasedKeys(Event request, Memory state, Rules rules) {
        String author = request.pubkey();
        if (request.kind() == Kinds.VANISH) {
            boolean covers = request.tagValues("relay").stream().anyMatch(rules::isVanishTarget)
                    && state.hasErasedAny(author, MAX_KEYS_SCANNED);
            return covers ? Stream.of(LogKey.vanish(author)) : Stream.empty();
        }
        return Stream.concat(
                        DeletionTargets.ids(request).map(id -> LogKey.event(author, id)),
                        DeletionTargets.addresses(request).map(LogKey::address))
                .filter(key -> state.get(key)
                        .filter(fact -> Fact.isErasedEvent(key, fact))
                        .isPresent());
    }
}
