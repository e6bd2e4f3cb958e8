package dev.millrace.indexer.trust;

import dev.millrace.schemas.api.Internal;
import java.util.function.LongSupplier;

/**
 * Adds up {@link Responses}. It is told first of every addressable event, then of every response, and last of every event.
 * Keys and ids are given by their hashes. One thread owns it.
 */
@Internal
public final class ResponseCounter {
    /** One zap counts for no more, since nothing proves that it was paid. */
    private static final long MOST_SATS = 1_000_000;

    /** A weight loses these bits to make room for the sats. */
    static final int ZAP_SHIFT = 28;

    private final Trust trust;
    private final Responses sums;

    /** All versions of an address share their responses. */
    private final HashTable addresses;

    // Sets of an event and a key.
    private final HashTable engaged;
    private final HashTable disliked;

    /** By an event and a key: what the key's zaps have added. */
    private final HashTable zapped;

    /** By an event and a request: the sats that have been counted. */
    private final HashTable requests;

    public ResponseCounter(Trust trust, Scratch.Lease work, Scratch.Lease kept) {
        this.trust = trust;
        sums = new Responses(kept);
        addresses = new HashTable(work, 1);
        engaged = new HashTable(work, 0);
        disliked = new HashTable(work, 0);
        zapped = new HashTable(work, 1);
        requests = new HashTable(work, 1);
    }

    public void addAddressable(long id, long address) {
        addresses.set(addresses.findOrInsert(id), 0, address);
    }

    /** {@code key} is the author, or a zap's sender. */
    public void addResponse(References references, long key) {
        long weight = trust.weight(key);
        for (int i = 0; i < references.all().size() && weight > 0; i++) {
            References.Reference reference = references.all().get(i);
            if (!reference.role().isAboutKey()) {
                long subject = subject(reference.hash());
                boolean dislikes = reference.role() == References.Role.DISLIKE;
                if ((dislikes ? disliked : engaged).insert(Hashes.of(subject, key))) {
                    add(dislikes ? sums.dislikes : sums.engagement, subject, weight);
                }
                references.zap().ifPresent(zap -> addZap(zap, subject, key, weight));
            }
        }
    }

    /** Takes its author's own responses off an event's sums, and files those of an address under the id. */
    public void addEvent(long id, long author) {
        long subject = subject(id);
        long pair = Hashes.of(subject, author);
        settle(sums.engagement, subject, id, () -> engaged.find(pair) == HashTable.ABSENT ? 0 : trust.weight(author));
        settle(sums.dislikes, subject, id, () -> disliked.find(pair) == HashTable.ABSENT ? 0 : trust.weight(author));
        settle(sums.zaps, subject, id, () -> zapped.get(zapped.find(pair), 0));
    }

    public Responses result() {
        return sums;
    }

    /** Of several receipts for one request the lowest counts, since a forger would write a higher one. */
    private void addZap(Zap zap, long subject, long key, long weight) {
        long sats = Math.max(1, Math.min(zap.sats(), MOST_SATS));
        long row = requests.findOrInsert(Hashes.of(Hashes.of(subject, key), zap.request()));
        long counted = requests.get(row, 0);
        if (counted == 0 || sats < counted) {
            requests.set(row, 0, sats);
            long change = (sats - counted) * Math.max(1, weight >> ZAP_SHIFT);
            add(sums.zaps, subject, change);
            add(zapped, Hashes.of(subject, key), change);
        }
    }

    private long subject(long target) {
        long row = addresses.find(target);
        return row == HashTable.ABSENT ? target : addresses.get(row, 0);
    }

    private static void settle(HashTable table, long subject, long id, LongSupplier own) {
        long row = table.find(subject);
        if (row != HashTable.ABSENT) {
            long others = table.get(row, 0) - own.getAsLong();
            if (subject != id || others != table.get(row, 0)) {
                table.set(table.findOrInsert(id), 0, others);
            }
        }
    }

    private static void add(HashTable table, long hash, long value) {
        table.add(table.findOrInsert(hash), 0, value);
    }
}
