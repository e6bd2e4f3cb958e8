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
 * The events that a deletion names and that were erased here before it came: by a request that was not stored, over HTTP,
 * or by the operator. Peers may still hold them, so each entitles a key that may not write to one stored request. Its use
 * is recorded as the deletion of an id that no event has, which needs no new type of entry.
 *
 * @param unusedIds those ids, for the erasures that have not been used
 */
record EarlierErasures(String author, List<String> unusedIds) {
    private static final int MOST_KEYS_SEARCHED = 256;

    static EarlierErasures none(Event request) {
        return new EarlierErasures(request.pubkey(), List.of());
    }

    /** Ask before the request is carried out. */
    static EarlierErasures namedBy(Event request, Memory memory, Rules rules) {
        String author = request.pubkey();
        return new EarlierErasures(
                author,
                erasedKeys(request, memory, rules)
                        .map(key -> idOfUse(key, memory))
                        .distinct()
                        .filter(id -> memory.get(LogKey.event(author, id)).isEmpty())
                        .toList());
    }

    int count() {
        return unusedIds.size();
    }

    void markUsed(Memory memory) {
        unusedIds.forEach(id -> memory.write(LogKey.event(author, id), Entry.Erased.inAdvance(id), false));
    }

    /** An address can be erased again, and a key can vanish again, so the id depends on what was erased last. */
    private static String idOfUse(LogKey key, Memory memory) {
        String last = memory.get(key).orElse(null) instanceof Fact.Gone gone
                ? gone.erased().id()
                : "";
        return Hex.encode(Sha256.of("passed on " + key + " " + last));
    }

    private static Stream<LogKey> erasedKeys(Event request, Memory memory, Rules rules) {
        String author = request.pubkey();
        if (request.kind() == Kinds.VANISH) {
            boolean covers = request.tagValues("relay").stream().anyMatch(rules::isAskedToErase)
                    && memory.hasErasedAny(author, MOST_KEYS_SEARCHED);
            return covers ? Stream.of(LogKey.vanish(author)) : Stream.empty();
        }
        return Stream.concat(
                        DeletionTargets.ids(request).map(id -> LogKey.event(author, id)),
                        DeletionTargets.addresses(request).map(LogKey::address))
                .filter(key -> memory.get(key)
                        .filter(fact -> Fact.isErasedEvent(key, fact))
                        .isPresent());
    }
}
