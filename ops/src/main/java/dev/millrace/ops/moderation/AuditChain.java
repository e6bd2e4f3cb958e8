package dev.millrace.ops.moderation;

import java.util.Optional;

/**
 * Follows the audit records in the log's order, and remembers the first fault. When two nodes append at once, both
 * entries have one number: the first in the log stands, and the other node writes its own again. One thread owns it.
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

    /** Returns the entry if it is the chain's next. {@code name} is the record's, and begins with its number. */
    Optional<AuditEntry> add(String name, String json) {
        AuditEntry entry = AuditEntry.parse(json)
                .filter(parsed -> parsed.isSignedBy(relayKey))
                .orElse(null);
        if (entry == null) {
            long number = name.matches("[0-9]{1,18}-.*") ? Long.parseLong(name.split("-", 2)[0]) : last.number() + 1;
            note(number, json.isEmpty() ? "is missing" : "has been altered");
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
            faultIsGap |= note(last.number() + 1, "is missing");
        } else if (!entry.previous().equals(last.hash())) {
            note(last.number(), "has been altered: the next one follows another hash");
        }
        last = entry.link();
        return Optional.of(entry);
    }

    /** Nothing follows the last entries to show that they are gone, so each act also leaves a note of its own. */
    void mustReach(AuditEntry.Link noted) {
        if (noted.number() > last.number()) {
            note(last.number() + 1, "is missing");
            last = noted;
        } else if (noted.number() == last.number() && !noted.equals(last)) {
            note(last.number(), "has been altered");
        }
    }

    private boolean note(long number, String what) {
        boolean first = number < faultyNumber || (number == faultyNumber && faultIsGap);
        if (first) {
            faultyNumber = number;
            fault = what;
            faultIsGap = false;
        }
        return first;
    }
}
