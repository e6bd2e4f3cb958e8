package dev.millrace.sync.transfer;

import dev.millrace.sync.refusals.RefusalRecord;
import dev.millrace.sync.refusals.RefusalTable;
import dev.millrace.sync.refusals.RuleFingerprints;
import java.time.Duration;
import java.util.Optional;

/** Reads and writes the refusal records for one contact: the peer's own, and those that all peers share. */
final class RefusalCache {
    /** The first retry delay for an event that is set aside. It doubles each time. */
    private static final Duration SET_ASIDE_INITIAL_DELAY = Duration.ofHours(6);

    private static final Duration SET_ASIDE_MAX_DELAY = Duration.ofDays(30);
    private static final Duration POSTPONE_INITIAL_DELAY = Duration.ofSeconds(2);

    /**
     * When the cause may be either the event or an outage, the event stays outstanding for this many tries, about a
     * quarter of an hour in all.
     */
    private static final int MAX_AMBIGUOUS_ATTEMPTS = 5;

    private static final Duration AMBIGUOUS_INITIAL_DELAY = Duration.ofSeconds(30);

    /** Key salts for downloads. The rules treat a trusted peer's events differently, so it has its own salt. */
    private static final long DOWNLOAD_SALT = 0x5bd1e995_9e3779b9L;

    private static final long TRUSTED_DOWNLOAD_SALT = 0x2545f491_4f6cdd1dL;

    private final Contact contact;
    private final RefusalTable peerTable;
    private final RefusalTable sharedTable;
    private final long downloadSalt;

    RefusalCache(Contact contact) {
        this.contact = contact;
        peerTable = contact.refusals().table;
        sharedTable = contact.coordination().refusedHere;
        downloadSalt = contact.trusted() ? TRUSTED_DOWNLOAD_SALT : DOWNLOAD_SALT;
    }

    RuleFingerprints fingerprints() {
        return contact.coordination().fingerprints(contact.local().control().state());
    }

    /** The record that blocks downloading this event now, if there is one. */
    Optional<RefusalRecord> blockingDownload(String id, Pass.Retry retry) {
        long key = RefusalTable.key(id, downloadSalt);
        return sharedTable
                .get(key)
                .filter(record -> blocks(record, id, retry))
                .or(() -> peerTable.get(key).filter(record -> blocks(record, id, retry)));
    }

    Optional<RefusalRecord> blockingUpload(String id, Pass.Retry retry) {
        return peerTable.get(uploadKey(id)).filter(record -> blocks(record, id, retry));
    }

    /** Whether the event that this record blocks is still outstanding, so that the relays are not in sync. */
    static boolean isOutstanding(RefusalRecord record) {
        return record.type() == RefusalRecord.Type.POSTPONED
                || (record.type() == RefusalRecord.Type.DISCONNECTED && record.retries() < MAX_AMBIGUOUS_ATTEMPTS);
    }

    /** Whether the peer may have hung up because it was sent this event. */
    boolean isSuspect(String id) {
        return has(uploadKey(id), RefusalRecord.Type.SUSPECT) || hasDisconnectedOnUpload(id);
    }

    boolean hasDisconnectedOnUpload(String id) {
        return has(uploadKey(id), RefusalRecord.Type.DISCONNECTED);
    }

    boolean hasDisconnectedOnDownload(String id) {
        return has(RefusalTable.key(id, downloadSalt), RefusalRecord.Type.DISCONNECTED);
    }

    void recordUploadDisconnect(String id) {
        recordDisconnect(uploadKey(id));
    }

    void recordDownloadDisconnect(String id) {
        recordDisconnect(RefusalTable.key(id, downloadSalt));
    }

    /** For an event that got no OK, only a NOTICE that may be unrelated. Returns whether it is still outstanding. */
    boolean recordUnansweredUpload(String id) {
        Optional<RefusalRecord> last = peerTable.get(uploadKey(id));
        RefusalRecord next = RefusalRecord.withBackoff(
                RefusalRecord.Type.POSTPONED, last, contact.now(), AMBIGUOUS_INITIAL_DELAY, SET_ASIDE_INITIAL_DELAY);
        if (next.retries() >= MAX_AMBIGUOUS_ATTEMPTS || has(uploadKey(id), RefusalRecord.Type.SET_ASIDE)) {
            setAsideUpload(id);
            return false;
        }
        put(peerTable, uploadKey(id), next);
        return true;
    }

    /** {@code fromAnyPeer} only if the event is known to be genuine: a forgery must not keep the real one out. */
    void recordRefusedHere(String id, RefusalRecord record, boolean fromAnyPeer) {
        put(fromAnyPeer ? sharedTable : peerTable, RefusalTable.key(id, downloadSalt), record);
    }

    void postponeDownload(String id, boolean fromAnyPeer) {
        postpone(fromAnyPeer ? sharedTable : peerTable, RefusalTable.key(id, downloadSalt));
    }

    void setAsideDownload(String id) {
        setAside(RefusalTable.key(id, downloadSalt));
    }

    void recordRefusedThere(String id) {
        put(peerTable, uploadKey(id), RefusalRecord.of(RefusalRecord.Type.REFUSED_THERE, 0));
    }

    void postponeUpload(String id) {
        postpone(peerTable, uploadKey(id));
    }

    void setAsideUpload(String id) {
        setAside(uploadKey(id));
    }

    void setAsideUploadUntil(String id, long second) {
        put(peerTable, uploadKey(id), RefusalRecord.of(RefusalRecord.Type.SET_ASIDE, second));
    }

    void markSuspect(String id) {
        put(peerTable, uploadKey(id), RefusalRecord.of(RefusalRecord.Type.SUSPECT, passes()));
    }

    /**
     * Records an upload. If the same event was sent in the previous pass, the peer accepts it but does not list it, so
     * it is set aside. A peer that lacks it much later has lost it, and is sent it again.
     */
    void recordSentInPass(String id) {
        boolean again = peerTable
                .get(uploadKey(id))
                .filter(record -> record.type() == RefusalRecord.Type.SET_ASIDE
                        || record.equals(RefusalRecord.of(RefusalRecord.Type.SENT, passes() - 1)))
                .isPresent();
        if (again) {
            setAsideUpload(id);
        } else {
            put(peerTable, uploadKey(id), RefusalRecord.of(RefusalRecord.Type.SENT, passes()));
        }
    }

    private boolean blocks(RefusalRecord record, String id, Pass.Retry retry) {
        return retry != Pass.Retry.ALL
                && switch (record.type()) {
                    case REFUSED_HERE -> fingerprints().isCurrent(record.value(), id);
                    case REFUSED_THERE -> true;
                    case POSTPONED -> retry == Pass.Retry.WHEN_DUE && record.value() > contact.nowSeconds();
                    case SET_ASIDE, DISCONNECTED -> record.value() > contact.nowSeconds();
                    case SENT, SUSPECT -> false;
                };
    }

    private void postpone(RefusalTable table, long key) {
        Duration maxDelay = contact.coordination().maxRetryDelay;
        put(
                table,
                key,
                RefusalRecord.withBackoff(
                        RefusalRecord.Type.POSTPONED, table.get(key), contact.now(), POSTPONE_INITIAL_DELAY, maxDelay));
    }

    private void setAside(long key) {
        put(
                peerTable,
                key,
                RefusalRecord.withBackoff(
                        RefusalRecord.Type.SET_ASIDE,
                        peerTable.get(key),
                        contact.now(),
                        SET_ASIDE_INITIAL_DELAY,
                        SET_ASIDE_MAX_DELAY));
    }

    /** After {@link #MAX_AMBIGUOUS_ATTEMPTS} tries, the delays are those of an event that is set aside. */
    private void recordDisconnect(long key) {
        Optional<RefusalRecord> last = peerTable.get(key);
        RefusalRecord next = RefusalRecord.withBackoff(
                RefusalRecord.Type.DISCONNECTED, last, contact.now(), AMBIGUOUS_INITIAL_DELAY, SET_ASIDE_MAX_DELAY);
        Duration scaled = SET_ASIDE_INITIAL_DELAY.dividedBy(1 << MAX_AMBIGUOUS_ATTEMPTS);
        put(
                peerTable,
                key,
                isOutstanding(next)
                        ? next
                        : RefusalRecord.withBackoff(
                                RefusalRecord.Type.DISCONNECTED, last, contact.now(), scaled, SET_ASIDE_MAX_DELAY));
    }

    private boolean has(long key, RefusalRecord.Type type) {
        return peerTable.get(key).filter(record -> record.type() == type).isPresent();
    }

    private void put(RefusalTable table, long key, RefusalRecord record) {
        RuleFingerprints fingerprints = fingerprints();
        long lastPass = passes() - 1;
        long yesterday = contact.nowSeconds() - Duration.ofDays(1).toSeconds();
        table.put(key, record, old -> switch (old.type()) {
            case REFUSED_HERE -> fingerprints.isCurrent(old.value());
            case REFUSED_THERE -> true;
            case POSTPONED, SET_ASIDE, DISCONNECTED -> old.value() > yesterday;
            case SENT, SUSPECT -> old.value() >= lastPass;
        });
    }

    private long passes() {
        return contact.refusals().history.passes();
    }

    private static long uploadKey(String id) {
        return RefusalTable.key(id, Refusals.UPLOAD_SALT);
    }
}
