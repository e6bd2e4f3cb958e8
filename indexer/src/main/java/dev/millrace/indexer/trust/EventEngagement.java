package dev.millrace.indexer.trust;

import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.node.Reputation;
import java.util.Comparator;
import java.util.EnumMap;
import java.util.Map;
import java.util.Set;
import org.apache.lucene.internal.hppc.LongHashSet;
import org.apache.lucene.internal.hppc.LongIntHashMap;

/** Counts one event's responses by type, for display. Trust weights play no part. One thread owns it. */
@Internal
public final class EventEngagement {
    private final Set<Long> targets;
    private final Map<EventReferences.Role, LongHashSet> counted = new EnumMap<>(EventReferences.Role.class);
    private final LongIntHashMap satsByRequest = new LongIntHashMap();
    private long size;
    private long sats;

    /** {@code targets} are the hashes of the event's id and address. */
    public EventEngagement(Set<Long> targets) {
        this.targets = targets;
    }

    /** How many responses it has recorded. */
    public long size() {
        return size;
    }

    /** Returns whether the response was counted as a new one. */
    public boolean add(EventReferences references, long id, long author) {
        EventReferences.Role role = references.all().stream()
                .filter(reference -> !reference.role().isAboutKey() && targets.contains(reference.hash()))
                .map(EventReferences.Reference::role)
                .max(Comparator.naturalOrder()) // A quote that also has an unmarked e tag is no reply.
                .map(found -> found == EventReferences.Role.DISLIKE ? EventReferences.Role.REACTION : found)
                .orElse(null);
        if (role == null) {
            return false;
        }
        long deduplicationKey = references
                .zap()
                .map(this::addSats)
                .orElse(role == EventReferences.Role.REPLY || role == EventReferences.Role.QUOTE ? id : author);
        boolean isNew =
                counted.computeIfAbsent(role, first -> new LongHashSet()).add(deduplicationKey);
        size += isNew ? 1 : 0;
        return isNew;
    }

    public Reputation.Engagement result(int rank) {
        return new Reputation.Engagement(
                rank,
                count(EventReferences.Role.REPLY),
                count(EventReferences.Role.QUOTE),
                count(EventReferences.Role.REPOST),
                count(EventReferences.Role.REACTION),
                count(EventReferences.Role.ZAP),
                sats);
    }

    /** Returns the hash of the zap's request. Of several receipts for one request, the lowest counts. */
    private long addSats(Zap zap) {
        long request = KeyHashes.of(KeyHashes.of(zap.sender()), zap.request());
        int lowest = (int) Math.min(zap.sats(), satsByRequest.getOrDefault(request, Integer.MAX_VALUE));
        sats += lowest - satsByRequest.put(request, lowest);
        return request;
    }

    private long count(EventReferences.Role role) {
        LongHashSet responses = counted.get(role);
        return responses == null ? 0 : responses.size();
    }
}
