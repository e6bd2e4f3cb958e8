package dev.millrace.gateway.api;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.millrace.schemas.access.Register;
import dev.millrace.schemas.event.Json;
import dev.millrace.schemas.node.Control;
import dev.millrace.schemas.node.ControlState;
import java.util.Locale;

/** The NIP-05 route. It looks up one name at a time, and never lists the names. */
public record NamesRoute(Control control) {
    public Route route() {
        return Route.of("GET", "/.well-known/nostr.json", "The key that has a name (NIP-05)", this::handle);
    }

    private Reply handle(Call call) {
        ControlState state = control.state();
        String name = call.text("name");
        ObjectNode document = Json.object();
        ObjectNode names = document.putObject("names");
        String key = state.permissions().entries(Register.NAMES).get(name.toLowerCase(Locale.ROOT));
        if (key != null) {
            names.put(name, key);
            state.rules().relayUrls().forEach(document.putObject("relays").putArray(key)::add);
        }
        return Reply.json(200, document);
    }
}
