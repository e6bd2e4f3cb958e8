package dev.millrace.indexer.trust;

import dev.millrace.schemas.api.Internal;
import java.util.function.LongSupplier;

/**
 * Computes {@link Engagement}. The caller adds every addressable event first, then every response, and last every
 * event. Keys and ids are given by their hashes. One thread owns it.
 */
@Internal
public final class EngagementCounter {
    /** The cap on one zap's amount, since nothing proves that it was paid. */
    private static final long MAX_SATS = 1_000_000;

    /** A weight is shifted right by this much, so that multiplying it by the sats does not overflow. */
    static final int ZAP_SHIFT = 28;

    private final TrustWeights trust;
    private final Engagement sums;

    /** All versions of an address share their responses. */
    private final LongHashTable addresses;

    // Sets of (event, key) pairs.
    private final LongHashTable engaged;
    private final LongHashTable disliked;

    /** By (event, key): what the key's zaps have added. */
    private final LongHashTable zapped;

    /** By (event, zap request): the sats that have been counted. */
    private final LongHashTable requests;

    public EngagementCounter(TrustWeights trust, OffHeapPages.Lease workLease, OffHeapPages.Lease resultLease) {
        this.trust = trust;
        sums = new Engagement(resultLease);
        addresses = new LongHashTable(workLease, 1);
        engaged = new LongHashTable(workLease, 0);
        disliked = new LongHashTable(workLease, 0);
        zapped = new LongHashTable(workLease, 1);
        requests = new LongHashTable(workLease, 1);
    }

    public void addAddressable(long id, long address) {
        addresses.set(addresses.findOrInsert(id), 0, address);
    }

    /** {@code key} is the author, or a zap's sender. */
    public void addResponse(EventReferences references, long key) {
        long weight = trust.weight(key);
        for (int i = 0; i < references.all().size() && weight > 0; i++) {
            EventReferences.Reference reference = references.all().get(i);
            if (!reference.role().isAboutKey()) {
                long subject = subject(reference.hash());
                boolean dislikes = reference.role() == EventReferences.Role.DISLIKE;
                if ((dislikes ? disliked : engaged).insert(KeyHashes.of(subject, key))) {
                    add(dislikes ? sums.dislikes : sums.engagement, subject, weight);
                }
                references.zap().ifPresent(zap -> addZap(zap, subject, key, weight));
            }
        }
    }

    /** Subtracts the author's own responses from an event's sums, and stores an address's sums under the event's id. */
    public void addEvent(long id, long author) {
        long subject = subject(id);
        long pair = KeyHashes.of(subject, author);
        subtractOwn(
                sums.engagement,
                subject,
                id,
                () -> engaged.find(pair) == LongHashTable.ABSENT ? 0 : trust.weight(author));
        subtractOwn(
                sums.dislikes,
                subject,
                id,
                () -> disliked.find(pair) == LongHashTable.ABSENT ? 0 : trust.weight(author));
        subtractOwn(sums.zaps, subject, id, () -> zapped.get(zapped.find(pair), 0));
    }

    public Engagement result() {
        return sums;
    }

    /** Of several receipts for one request the lowest counts, since a forger would write a higher one. */
    private void addZap(Zap zap, long subject, long key, long weight) {
        long sats = Math.max(1, Math.min(zap.sats(), MAX_SATS));
        long row = requests.findOrInsert(KeyHashes.of(KeyHashes.of(subject, key), zap.request()));
        long counted = requests.get(row, 0);
        if (counted == 0 || sats < counted) {
            requests.set(row, 0, sats);
            long change = (sats - counted) * Math.max(1, weight >> ZAP_SHIFT);
            add(sums.zaps, subject, change);
            add(zapped, KeyHashes.of(subject, key), change);
        }
    }

    private long subject(long target) {
        long row = addresses.find(target);
        return row == LongHashTable.ABSENT ? target : addresses.get(row, 0);
    }

    private static void subtractOwn(LongHashTable table, long subject, long id, LongSupplier ownWeight) {
        long row = table.find(subject);
        if (row != LongHashTable.ABSENT) {
            long others = table.get(row, 0) - ownWeight.getAsLong();
            if (subject != id || others != table.get(row, 0)) {
                table.set(table.findOrInsert(id), 0, others);
            }
        }
    }

    private static void add(LongHashTable table, long hash, long value) {
        table.add(table.findOrInsert(hash), 0, value);
    }
}
