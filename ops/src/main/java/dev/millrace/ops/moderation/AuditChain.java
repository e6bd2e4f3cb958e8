package dev.millrace.ops.moderation;

import java.util.Optional;

/**
 * Hash-chain verifier for the audit log: it is given the records in log order, and keeps the first fault. When two
 * nodes append at once, both entries have the same number: the first in the log wins, and the other node retries. One
 * thread owns it.
 */
public final class AuditChain {
    private final String relayKey;
    private AuditEntry.Link last = AuditEntry.Link.START;
    private long faultyNumber = Long.MAX_VALUE;
    private String fault = "";
    private boolean faultIsGap;

    AuditChain(String relayKey) {
        this.relayKey = relayKey;
    }

    public AuditEntry.Link last() {
        return last;
    }

    /** Names the first entry that is altered, missing or out of order. */
    public Optional<String> fault() {
        return fault.isEmpty() ? Optional.empty() : Optional.of("entry " + faultyNumber + " " + fault);
    }

    /**
     * Returns the entry if it extends the chain. {@code name} is the record's name, which begins with the entry's
     * number.
     */
    Optional<AuditEntry> add(String name, String json) {
        AuditEntry entry = AuditEntry.parse(json)
                .filter(parsed -> parsed.isSignedBy(relayKey))
                .orElse(null);
        if (entry == null) {
            long number = name.matches("[0-9]{1,18}-.*") ? Long.parseLong(name.split("-", 2)[0]) : last.number() + 1;
            recordFault(number, json.isEmpty() ? "is missing" : "has been altered");
            return Optional.empty();
        }
        long number = entry.link().number();
        if (number <= last.number()) {
            if (faultIsGap && number == faultyNumber) {
                fault = "is out of order";
            }
            return Optional.empty();
        }
        if (number > last.number() + 1) {
            faultIsGap |= recordFault(last.number() + 1, "is missing");
        } else if (!entry.previous().equals(last.hash())) {
            recordFault(last.number(), "has been altered: the next one follows another hash");
        }
        last = entry.link();
        return Optional.of(entry);
    }

    /**
     * Detects a truncated chain, which hashes cannot show, from the pointer to the last entry that each commit writes.
     */
    void checkReaches(AuditEntry.Link recordedLast) {
        if (recordedLast.number() > last.number()) {
            recordFault(last.number() + 1, "is missing");
            last = recordedLast;
        } else if (recordedLast.number() == last.number() && !recordedLast.equals(last)) {
            recordFault(last.number(), "has been altered");
        }
    }

    private boolean recordFault(long number, String description) {
        boolean first = number < faultyNumber || (number == faultyNumber && faultIsGap);
        if (first) {
            faultyNumber = number;
            fault = description;
            faultIsGap = false;
        }
        return first;
    }
}
