package dev.millrace.ops.moderation;

import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.EventIds;
import dev.millrace.schemas.event.EventJson;
import dev.millrace.schemas.event.Refused;
import dev.millrace.schemas.event.SecretKey;
import dev.millrace.schemas.log.ControlChange;
import dev.millrace.schemas.node.ControlState;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.UUID;

/**
 * Audit log entry: an action encoded as a Nostr event that the relay signs and never publishes. Its id is the chain's
 * hash, and any Nostr library can verify it.
 */
public record AuditEntry(Event event) {
    private static final int KIND = 9086;

    /** A position in the hash chain: an entry's number, counted from 1, and its id. */
    public record Link(long number, String hash) {
        static final Link START = new Link(0, "");

        static Link parse(String text) {
            String[] parts = text.split(" ", -1);
            return new Link(Long.parseLong(parts[0]), parts[1]);
        }

        String text() {
            return number + " " + hash;
        }
    }

    static AuditEntry after(Link last, Act act, SecretKey relayKey, long nowSeconds) {
        List<List<String>> tags = new ArrayList<>(List.of(
                List.of("number", Long.toString(last.number + 1)),
                List.of("previous", last.hash),
                List.of("actor", act.actor()),
                List.of("method", act.method()),
                List.of("nonce", UUID.randomUUID().toString()))); // Keeps two nodes' equal actions distinct.
        act.parameters().forEach(parameter -> tags.add(List.of("parameter", parameter)));
        return new AuditEntry(relayKey.sign(nowSeconds, KIND, tags, act.reason()));
    }

    /** Empty if the text is not an event with a valid number tag. The signature is not checked. */
    static Optional<AuditEntry> parse(String json) {
        try {
            return Optional.of(EventJson.parse(json))
                    .filter(event -> event.tag("number").orElse("").matches("[0-9]{1,18}"))
                    .map(AuditEntry::new);
        } catch (Refused malformed) {
            return Optional.empty();
        }
    }

    public Link link() {
        return new Link(Long.parseLong(event.tag("number").orElseThrow()), event.id());
    }

    public Act act() {
        return new Act(
                event.tag("actor").orElse(""),
                event.tag("method").orElse(""),
                event.tagValues("parameter"),
                event.content());
    }

    String previous() {
        return event.tag("previous").orElse("");
    }

    boolean isSignedBy(String relayKey) {
        return EventIds.isValid(event) && event.kind() == KIND && event.pubkey().equals(relayKey);
    }

    /** Each entry has its own record key, so compaction keeps them all. */
    ControlChange toChange() {
        return ControlChange.put(ControlState.AUDIT, link().number + "-" + event.id(), EventJson.toText(event));
    }
}
