package dev.millrace.gateway.pages;

import dev.millrace.gateway.api.View;
import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.Hex;
import dev.millrace.schemas.event.Nip19;
import dev.millrace.schemas.event.Refused;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.OptionalInt;
import java.util.function.Function;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** People and events as the pages show them, for the console. They have no pictures, which come from other hosts. One worker owns it. */
@Internal
public final class Previews implements AutoCloseable {
    private static final int REVIEW_LENGTH = 4000;

    private final Site site;
    private final Supplier<View> opener;
    private @Nullable View view;
    private @Nullable Cards cards;

    public Previews(Html html) {
        Site full = html.site();
        site = new Site(full.name(), full.description(), full.urls(), false);
        opener = html::view;
    }

    public String relayName() {
        return site.name();
    }

    public Person person(String pubkey) {
        return orElse(known -> known.person(pubkey), Person.of(pubkey, "{}", false));
    }

    /** Empty until trust has been worked out. */
    public Optional<Integer> rank(String pubkey) {
        return orElse(known -> known.rank(pubkey), Optional.empty());
    }

    /** Empty if the relay has no such event, or the reader may not see it. */
    public Optional<Event> event(String id) {
        return orElse(
                known -> known.lookUp(new Nip19.Note(id, List.of(), Optional.empty(), OptionalInt.empty())),
                Optional.empty());
    }

    /** With its content as it is written, whatever its kind, and with no link to click. */
    public Card card(Event event) {
        List<Span> text = List.of(Span.plain(Texts.cut(event.content(), REVIEW_LENGTH)));
        return new Card(Card.outline(event), person(event.pubkey()), text, List.of());
    }

    /** What an event replies or reacts to. */
    public Optional<Card> parent(Event event) {
        List<String> named = event.tags().stream()
                .filter(tag -> tag.size() > 1 && tag.get(0).equals("e") && Hex.isKey(tag.get(1)))
                .sorted(Comparator.comparing(tag -> tag.size() > 3 && tag.get(3).equals("reply")))
                .map(tag -> tag.get(1))
                .toList();
        return named.isEmpty()
                ? Optional.empty()
                : event(named.get(named.size() - 1)).map(this::card);
    }

    @Override
    public void close() {
        if (view != null) {
            view.close();
        }
    }

    /** The console must show while the index is being built, if with less. */
    private <T> T orElse(Function<Cards, T> question, T unknown) {
        try {
            if (view == null) {
                view = opener.get();
            }
            if (cards == null) {
                cards = new Cards(view, site);
            }
            return question.apply(cards);
        } catch (Refused notReady) {
            return unknown;
        }
    }
}
