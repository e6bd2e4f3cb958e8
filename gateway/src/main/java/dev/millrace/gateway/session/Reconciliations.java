package dev.millrace.gateway.session;

import com.fasterxml.jackson.core.JsonParser;
import dev.millrace.gateway.Services;
import dev.millrace.schemas.event.Outcome;
import dev.millrace.schemas.event.Verdict;

/** One connection's NIP-77 messages. The I/O thread owns it. */
final class Reconciliations {
    private final Client client;

    Reconciliations(Client client, Jobs jobs, Services services) {
        this.client = client;
    }

    /** The verb is NEG-OPEN, NEG-MSG or NEG-CLOSE, and the parser stands on the id that follows it. */
    void handle(String verb, String id, JsonParser parser, int messageBytes) {
        if (!verb.equals("NEG-CLOSE")) {
            Verdict verdict = Outcome.BLOCKED.because("this relay does not speak NIP-77");
            client.socket.send(
                    Messages.end(Messages.begin("NEG-ERR", id).raw(",").string(verdict.message())));
        }
    }

    void closeAll() {}
}
