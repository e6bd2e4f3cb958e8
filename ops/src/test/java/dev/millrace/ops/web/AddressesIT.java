package dev.millrace.ops.web;

import static dev.millrace.ops.web.WebRelay.WEB;
import static dev.millrace.ops.web.WebRelay.name;
import static dev.millrace.ops.web.WebRelay.publish;
import static org.assertj.core.api.Assertions.assertThat;

import dev.millrace.schemas.event.Author;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.Nip19;
import java.util.List;
import java.util.Optional;
import java.util.OptionalInt;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

/** What the pages do that needs no browser. */
class AddressesIT {
    private final Author ada = Author.stranger();

    @Test
    void everyFormOfNameHasAPageUnderAStrictPolicy() {
        Event note = ada.event(1, 1, "penstock");
        Event untagged = ada.event(1, 30023, "penstock");
        publish(note, untagged, ada.event(2, 30023, "another", "d|other"), ada.event(1, 0, "not JSON"));
        List<String> relays = List.of("wss://relay.example");
        assertThat(List.of(
                        name(note),
                        name(untagged),
                        Nip19.npub(ada.pubkey()),
                        new Nip19.Profile(ada.pubkey(), relays).encode(),
                        new Nip19.Note(note.id(), relays, Optional.of(ada.pubkey()), OptionalInt.of(1)).encode()))
                .map(name -> WEB.get("/" + name))
                .allSatisfy(page -> {
                    assertThat(page.status()).isEqualTo(200);
                    assertThat(page.text()).contains("penstock");
                    assertThat(page.header("Content-Security-Policy"))
                            .startsWith("default-src 'none';")
                            .doesNotContain("script", "unsafe");
                });
        assertThat(WEB.get("/?q=nostr:" + name(note)).header("Location")).isEqualTo(name(note));
    }

    @Test
    void malformedUnknownAndSecretNamesGetOneAndTheSamePage() {
        List<WebClient.Answer> pages = Stream.of(
                        "npub1broken",
                        Nip19.npub(ada.pubkey()),
                        name(ada.note("never sent")),
                        name(ada.event(1, 30023, "never sent")),
                        new Nip19.Secret(ada.key()).encode())
                .map(name -> WEB.get("/" + name))
                .toList();
        assertThat(pages).map(WebClient.Answer::status).containsOnly(404);
        assertThat(pages.stream().map(WebClient.Answer::text).distinct()).hasSize(1);
    }

    @Test
    void aQuoteDoesNotRevealAPrivateEvent() {
        Event message = ada.event(1, 4, "between us");
        Event quote = ada.event(2, 1, "look: nostr:" + name(message));
        publish(message, quote);
        assertThat(WEB.get("/" + name(quote)).text()).contains("look: ").doesNotContain("between us");
    }
}
