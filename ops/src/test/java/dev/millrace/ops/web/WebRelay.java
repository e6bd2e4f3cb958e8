package dev.millrace.ops.web;

import dev.millrace.ops.TestClient;
import dev.millrace.ops.TestRelay;
import dev.millrace.schemas.event.Author;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.Nip19;
import java.util.List;
import java.util.Optional;
import java.util.OptionalInt;

/** The shared relay, as the web tests use it. */
final class WebRelay {
    static final Author OWNER = Author.named("owner");
    static final WebClient WEB = new WebClient(TestRelay.shared().url());

    private WebRelay() {}

    static void publish(List<Event> events) {
        publish(events.toArray(Event[]::new));
    }

    /** Over a WebSocket, so that what HTTP then shows has crossed from one to the other. */
    static void publish(Event... events) {
        try (TestClient client = TestRelay.shared().connect()) {
            client.store(events);
        }
    }

    /** Its naddr if it has an address, and otherwise its note. */
    static String name(Event event) {
        return event.address()
                .<Nip19>map(address -> new Nip19.Addressed(address, List.of()))
                .orElse(new Nip19.Note(event.id(), List.of(), Optional.empty(), OptionalInt.empty()))
                .encode();
    }
}
