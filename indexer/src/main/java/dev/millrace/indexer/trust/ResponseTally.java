package dev.millrace.indexer.trust;

import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.node.Reputation;
import java.util.Comparator;
import java.util.EnumMap;
import java.util.Map;
import java.util.Set;
import org.apache.lucene.internal.hppc.LongHashSet;
import org.apache.lucene.internal.hppc.LongIntHashMap;

/** Counts one event's responses of each sort, for people to read. Weights play no part. One thread owns it. */
@Internal
public final class ResponseTally {
    private final Set<Long> targets;
    private final Map<References.Role, LongHashSet> counted = new EnumMap<>(References.Role.class);
    private final LongIntHashMap satsByRequest = new LongIntHashMap();
    private long size;
    private long sats;

    /** {@code targets} are the hashes of the event's id and address. */
    public ResponseTally(Set<Long> targets) {
        this.targets = targets;
    }

    /** How many responses it remembers. */
    public long size() {
        return size;
    }

    /** Returns whether that is one more. */
    public boolean add(References references, long id, long author) {
        References.Role role = references.all().stream()
                .filter(reference -> !reference.role().isAboutKey() && targets.contains(reference.hash()))
                .map(References.Reference::role)
                .max(Comparator.naturalOrder()) // A quote that also has an unmarked e tag is no reply.
                .map(found -> found == References.Role.DISLIKE ? References.Role.REACTION : found)
                .orElse(null);
        if (role == null) {
            return false;
        }
        long once = references
                .zap()
                .map(this::addSats)
                .orElse(role == References.Role.REPLY || role == References.Role.QUOTE ? id : author);
        boolean isNew =
                counted.computeIfAbsent(role, first -> new LongHashSet()).add(once);
        size += isNew ? 1 : 0;
        return isNew;
    }

    public Reputation.Engagement result(int rank) {
        return new Reputation.Engagement(
                rank,
                count(References.Role.REPLY),
                count(References.Role.QUOTE),
                count(References.Role.REPOST),
                count(References.Role.REACTION),
                count(References.Role.ZAP),
                sats);
    }

    /** Returns what stands for its request, of whose receipts the lowest counts. */
    private long addSats(Zap zap) {
        long request = Hashes.of(Hashes.of(zap.sender()), zap.request());
        int lowest = (int) Math.min(zap.sats(), satsByRequest.getOrDefault(request, Integer.MAX_VALUE));
        sats += lowest - satsByRequest.put(request, lowest);
        return request;
    }

    private long count(References.Role role) {
        LongHashSet responses = counted.get(role);
        return responses == null ? 0 : responses.size();
    }
}
