package dev.millrace.gateway.session;

import dev.millrace.gateway.socket.Frame;
import dev.millrace.schemas.event.JsonWriter;
import dev.millrace.schemas.event.Verdict;
import dev.millrace.schemas.node.Snapshot;

/** Encodes the relay's messages to a client. Every verdict becomes an OK or a CLOSED here. */
final class OutgoingMessages {
    private static final byte[] END = {']'};

    private OutgoingMessages() {}

    static Frame ok(String id, Verdict verdict) {
        return end(begin("OK", id)
                .raw(verdict.outcome().ok() ? ",true," : ",false,")
                .string(verdict.message()));
    }

    static Frame closed(String subscription, Verdict verdict) {
        return end(begin("CLOSED", subscription).raw(",").string(verdict.message()));
    }

    static Frame notice(Verdict verdict) {
        return end(begin("NOTICE", verdict.message()));
    }

    static Frame challenge(String challenge) {
        return end(begin("AUTH", challenge));
    }

    /** The prefix of each EVENT message of a subscription. */
    static byte[] eventPrefix(String subscription) {
        return begin("EVENT", subscription).raw(",").toBytes();
    }

    static Frame event(byte[] head, byte[] json) {
        return Frame.text(head, json, END);
    }

    static Frame reconciliationError(String id, Verdict verdict) {
        return end(begin("NEG-ERR", id).raw(",").string(verdict.message()));
    }

    static Frame endOfStored(String subscription) {
        return end(begin("EOSE", subscription));
    }

    /** With NIP-67's hint. */
    static Frame endOfStored(String subscription, boolean more) {
        return end(begin("EOSE", subscription).raw(more ? ",[\"more\"]" : ",[\"finish\"]"));
    }

    /** NIP-67 defines no "partial" hint, but lets clients ignore hints that they do not know. */
    static Frame endOfPartial(String subscription, boolean more) {
        return end(begin("EOSE", subscription).raw(more ? ",[\"more\",\"partial\"]" : ",[\"partial\"]"));
    }

    static Frame partialNotice(String subscription, String reason) {
        return end(begin("NOTICE", "partial: " + reason + " (subscription " + subscription + ")"));
    }

    static Frame count(String subscription, Snapshot.Count count) {
        JsonWriter json = begin("COUNT", subscription).raw(",{\"count\":").number(count.count());
        count.hll().ifPresent(sketch -> json.raw(",\"hll\":").string(sketch));
        return end(json.raw("}"));
    }

    static JsonWriter begin(String verb, String subject) {
        return new JsonWriter(96).raw("[").string(verb).raw(",").string(subject);
    }

    static Frame end(JsonWriter message) {
        return Frame.text(message.raw(END).toBytes());
    }
}
