package dev.millrace.ops.client;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.millrace.schemas.event.Address;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.EventIds;
import dev.millrace.schemas.event.EventJson;
import dev.millrace.schemas.event.Json;
import dev.millrace.schemas.event.Nip19;
import dev.millrace.schemas.event.Notepack;
import dev.millrace.schemas.event.Refused;
import java.io.IOException;
import java.io.PrintWriter;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Callable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Parameters;
import picocli.CommandLine.Spec;

@Command(name = "decode", description = "Explains a NIP-19 code, unpacks a notepack string, or checks an event.")
@SuppressWarnings("NullAway.Init") // picocli sets the fields.
final class DecodeCommand implements Callable<Integer> {
    @Spec
    private CommandSpec spec;

    @Parameters(paramLabel = "TEXT", description = "With none, each line of standard input.")
    private List<String> texts = new ArrayList<>();

    private boolean failed;

    @Override
    public Integer call() throws IOException {
        PrintWriter err = spec.commandLine().getErr();
        for (String text : texts) {
            try {
                decode(text.getBytes(UTF_8));
            } catch (Refused e) {
                err.println(e.getMessage());
                failed = true;
            }
        }
        boolean read = !texts.isEmpty() || StandardInput.read(this::decode, () -> {}, err);
        return read && !failed ? 0 : 1;
    }

    private void decode(byte[] bytes) {
        String text = new String(bytes, UTF_8).strip();
        if (text.startsWith("{")) {
            check(EventJson.parse(bytes));
        } else if (Notepack.isText(bytes)) {
            Event event = Notepack.parse(text.getBytes(UTF_8));
            spec.commandLine().getOut().println(EventJson.toText(event));
            EventIds.verify(event);
        } else {
            spec.commandLine().getOut().println(describe(Nip19.decode(text)));
        }
    }

    private void check(Event event) {
        ObjectNode json = Json.object().put("type", "event").put("id", event.id());
        try {
            EventIds.verify(event);
            json.put("valid", true);
        } catch (Refused e) {
            json.put("valid", false).put("reason", e.verdict().reason());
            failed = true;
        }
        spec.commandLine().getOut().println(json);
    }

    private static ObjectNode describe(Nip19 code) {
        ObjectNode json = Json.object();
        List<String> relays = List.of();
        if (code instanceof Nip19.Profile profile) {
            json.put("type", "profile").put("pubkey", profile.pubkey());
            relays = profile.relays();
        } else if (code instanceof Nip19.Note note) {
            json.put("type", "note").put("id", note.id());
            note.author().ifPresent(author -> json.put("author", author));
            note.kind().ifPresent(kind -> json.put("kind", kind));
            relays = note.relays();
        } else if (code instanceof Nip19.Addressed addressed) {
            Address address = addressed.address();
            json.put("type", "address").put("kind", address.kind());
            json.put("pubkey", address.pubkey()).put("identifier", address.identifier());
            relays = addressed.relays();
        } else if (code instanceof Nip19.Secret secret) {
            json.put("type", "secret")
                    .put("secret_key", secret.key().secretHex())
                    .put("pubkey", secret.key().pubkey());
        }
        if (!relays.isEmpty()) {
            relays.forEach(json.putArray("relays")::add);
        }
        return json;
    }
}
