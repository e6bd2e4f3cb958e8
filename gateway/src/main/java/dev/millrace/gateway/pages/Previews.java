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

/**
 * Previews of people and events for the admin console. They have no images, which would load from other hosts. One
 * worker owns it.
 */
@Internal
public final class Previews implements AutoCloseable {
    private static final int REVIEW_LENGTH = 4000;

    private final Site site;
    private final Supplier<View> viewSupplier;
    private @Nullable View view;
    private @Nullable CardBuilder cards;

    public Previews(PageRenderer html) {
        Site full = html.site();
        site = new Site(full.name(), full.description(), full.urls(), false);
        viewSupplier = html::view;
    }

    public String relayName() {
        return site.name();
    }

    public Person person(String pubkey) {
        return lookUpOrDefault(builder -> builder.person(pubkey), Person.of(pubkey, "{}", false));
    }

    /** Empty until trust has been computed. */
    public Optional<Integer> rank(String pubkey) {
        return lookUpOrDefault(builder -> builder.rank(pubkey), Optional.empty());
    }

    /** Empty if the relay has no such event, or the reader may not see it. */
    public Optional<Event> event(String id) {
        return lookUpOrDefault(
                builder -> builder.lookUp(new Nip19.Note(id, List.of(), Optional.empty(), OptionalInt.empty())),
                Optional.empty());
    }

    /** A card with the event's raw content, whatever its kind, and with no links. */
    public Card card(Event event) {
        List<Span> text = List.of(Span.plain(TextTruncation.truncate(event.content(), REVIEW_LENGTH)));
        return new Card(Card.trimForPreview(event), person(event.pubkey()), text, List.of());
    }

    /** What an event replies or reacts to. */
    public Optional<Card> parent(Event event) {
        List<String> referencedIds = event.tags().stream()
                .filter(tag -> tag.size() > 1 && tag.get(0).equals("e") && Hex.isKey(tag.get(1)))
                .sorted(Comparator.comparing(tag -> tag.size() > 3 && tag.get(3).equals("reply")))
                .map(tag -> tag.get(1))
                .toList();
        return referencedIds.isEmpty()
                ? Optional.empty()
                : event(referencedIds.get(referencedIds.size() - 1)).map(this::card);
    }

    @Override
    public void close() {
        if (view != null) {
            view.close();
        }
    }

    /** Falls back to a default, since the console must still render while the index is being built. */
    private <T> T lookUpOrDefault(Function<CardBuilder, T> lookup, T fallback) {
        try {
            if (view == null) {
                view = viewSupplier.get();
            }
            if (cards == null) {
                cards = new CardBuilder(view, site);
            }
            return lookup.apply(cards);
        } catch (Refused notReady) {
            return fallback;
        }
    }
}
