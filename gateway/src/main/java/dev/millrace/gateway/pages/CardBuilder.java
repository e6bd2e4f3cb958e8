package dev.millrace.gateway.pages;

import dev.millrace.gateway.api.View;
import dev.millrace.schemas.event.Address;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.Kinds;
import dev.millrace.schemas.event.Nip19;
import dev.millrace.schemas.node.Reputation;
import dev.millrace.schemas.node.Snapshot;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/**
 * Builds one page's cards, looking up the people and events that they reference within a budget. One worker owns it.
 */
final class CardBuilder {
    private static final int PREVIEW_LENGTH = 600;
    private static final int FULL_LENGTH = 50_000;
    private static final int MAX_QUOTES = 3;
    private static final int MAX_LOOKUPS = 1500;
    private static final long MAX_LOOKUP_BYTES = 24 << 20;

    /** Counting an event's engagement takes a few look-ups. */
    private static final int MAX_ENGAGEMENT_LOOKUPS = 100;

    private final View view;
    private final Site site;
    private final Optional<Reputation> reputation;
    private final Map<String, Person> people = new HashMap<>();
    private int lookups;
    private int engagementLookups;

    CardBuilder(View view, Site site) {
        this.site = site;
        reputation = view.reputation();
        this.view = view;
    }

    Card full(Event event) {
        return card(event, FULL_LENGTH, MAX_QUOTES);
    }

    Card preview(Event event) {
        return card(event, PREVIEW_LENGTH, 1);
    }

    Optional<Integer> rank(String pubkey) {
        return reputation.map(ranking -> ranking.of(pubkey).rank());
    }

    Card searchResult(Snapshot.Found found) {
        if (found.snippet().stream().noneMatch(Snapshot.Fragment::matched)) {
            return preview(found.event());
        }
        List<Span> snippet = new ArrayList<>();
        for (Snapshot.Fragment fragment : found.snippet()) {
            String text = (found.event().kind() == Kinds.ARTICLE
                            ? Markdown.stripSyntax(fragment.text())
                            : fragment.text())
                    .replaceAll("\\s+", " ");
            snippet.addAll(fragment.matched() ? List.of(new Span(text, "", true)) : snippetSpans(text));
        }
        Event event = found.event();
        return new Card(
                Card.trimForPreview(event),
                person(event.pubkey()),
                snippet,
                List.of(),
                formattedCounts(event),
                imageUrls(event),
                site.urls());
    }

    Person person(String pubkey) {
        return people.computeIfAbsent(
                pubkey,
                key -> Person.of(
                        key,
                        lookUp(new Nip19.Profile(key, List.of()))
                                .map(Event::content)
                                .orElse("{}"),
                        site.showsImages()));
    }

    /** Empty until the relay has computed its ranking. */
    List<String> followers(String pubkey) {
        return reputation
                .map(ranking -> CountFormat.of(ranking.of(pubkey), ranking.isSeeded()))
                .orElse(List.of());
    }

    Optional<Reputation.Trends> trends() {
        return reputation.map(Reputation::trends);
    }

    List<Span> spans(String text) {
        return Span.of(text, this::label);
    }

    /** The event that a NIP-19 code references. For a key, that is its profile. */
    Optional<Event> lookUp(Nip19 name) {
        if (++lookups > MAX_LOOKUPS || view.bytesLookedUp() > MAX_LOOKUP_BYTES) {
            return Optional.empty();
        }
        if (name instanceof Nip19.Note note) {
            return view.event(note.id());
        }
        if (name instanceof Nip19.Addressed addressed) {
            return view.event(addressed.address());
        }
        return name instanceof Nip19.Profile profile
                ? view.event(new Address(Kinds.PROFILE, profile.pubkey(), ""))
                : Optional.empty();
    }

    /**
     * A snippet may end in the middle of a URL, so URLs are not linked there. NIP-19 codes are: they have a checksum.
     */
    private List<Span> snippetSpans(String text) {
        return spans(text).stream()
                .map(span -> Span.isWeb(span.href()) ? Span.plain(span.href()) : span)
                .toList();
    }

    private String label(Nip19 name) {
        return name instanceof Nip19.Profile profile
                ? "@" + person(profile.pubkey()).name()
                : TextTruncation.abbreviate(name.encode());
    }

    private Card card(Event event, int maxLength, int maxQuotes) {
        List<Span> body = new ArrayList<>();
        List<Card> quotes = new ArrayList<>();
        int remainingLength = maxLength;
        for (Span span : spans(TextTruncation.truncate(text(event).strip(), Math.min(FULL_LENGTH, 4 * maxLength)))) {
            if (span.text().length() > remainingLength) {
                body.add(new Span(TextTruncation.truncate(span.text(), remainingLength), span.href(), false));
                break;
            }
            remainingLength -= span.text().length();
            body.add(span);
            if (quotes.size() < maxQuotes && !span.href().isEmpty()) {
                Span.decodeNip19(span.href())
                        .filter(name -> !(name instanceof Nip19.Profile))
                        .flatMap(this::lookUp)
                        .ifPresent(quoted -> quotes.add(card(quoted, PREVIEW_LENGTH, 0)));
            }
        }
        boolean isQuote = maxQuotes == 0;
        return new Card(
                maxLength == FULL_LENGTH ? event : Card.trimForPreview(event),
                person(event.pubkey()),
                body,
                quotes,
                isQuote ? List.of() : formattedCounts(event),
                imageUrls(event),
                site.urls());
    }

    private List<String> formattedCounts(Event event) {
        if (event.kind() == Kinds.PROFILE) {
            return followers(event.pubkey());
        }
        return reputation
                .filter(ranking -> ++engagementLookups <= MAX_ENGAGEMENT_LOOKUPS)
                .map(ranking -> CountFormat.of(ranking.of(event)))
                .orElse(List.of());
    }

    /** Empty for an article, which shows its images inline. */
    private List<String> imageUrls(Event event) {
        return site.showsImages() && event.kind() != Kinds.PROFILE && event.kind() != Kinds.ARTICLE
                ? ImageUrls.of(event, Span.of(TextTruncation.truncate(event.content(), FULL_LENGTH), name -> ""))
                : List.of();
    }

    private String text(Event event) {
        return switch (event.kind()) {
            case Kinds.PROFILE -> person(event.pubkey()).about();
            case Kinds.ARTICLE ->
                event.tag("summary")
                        .filter(summary -> !summary.isBlank())
                        .orElseGet(() -> Markdown.plainText(TextTruncation.truncate(event.content(), PREVIEW_LENGTH)));
            default -> event.content().isBlank() ? event.tag("alt").orElse("") : event.content();
        };
    }
}
