package dev.millrace.gateway.pages;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.Kinds;
import dev.millrace.schemas.event.Nip19;
import java.time.Instant;
import java.time.ZoneOffset;
import java.time.format.DateTimeFormatter;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.OptionalInt;
import java.util.stream.Collectors;

/**
 * An event's view model, for the templates. In a preview, {@code event} has no content, and only the tags that the card
 * shows.
 *
 * @param figures formatted counts: a profile's followers, or another event's engagement
 * @param pictures image URLs
 * @param relays where a client can find the event
 */
public record Card(
        Event event,
        Person author,
        List<Span> body,
        List<Card> quotes,
        @Internal List<String> figures,
        @Internal List<String> pictures,
        @Internal List<String> relays) {
    private static final int MAX_HEADING_LENGTH = 200;
    private static final int MARKUP_LENGTH = 1400;
    private static final int MAX_IDENTIFIER_BYTES = 255;
    private static final long MAX_EPOCH_SECOND =
            Instant.parse("9999-12-31T23:59:59Z").getEpochSecond();
    private static final DateTimeFormatter TIME = DateTimeFormatter.ofPattern("d MMM uuuu, HH:mm 'UTC'", Locale.ENGLISH)
            .withZone(ZoneOffset.UTC);

    /** With no counts and no images. */
    public Card(Event event, Person author, List<Span> body, List<Card> quotes) {
        this(event, author, body, quotes, List.of(), List.of(), List.of());
    }

    /** A copy of an event with only what a preview needs, which is small however large the event is. */
    static Event trimForPreview(Event event) {
        List<List<String>> tags = new ArrayList<>();
        for (String name : List.of("title", "subject", "content-warning")) {
            event.tag(name)
                    .ifPresent(text ->
                            tags.add(List.of(name, TextTruncation.truncate(text.strip(), MAX_HEADING_LENGTH + 1))));
        }
        event.tag("d")
                .ifPresent(text -> tags.add(List.of("d", TextTruncation.truncate(text, MAX_IDENTIFIER_BYTES + 1))));
        return new Event(event.id(), event.pubkey(), event.createdAt(), event.kind(), tags, "", event.sig());
    }

    /** The event's page. It links by address where there is one, so that the link survives an edit. */
    public String href() {
        if (event.kind() == Kinds.PROFILE) {
            return author.npub();
        }
        return event.address()
                .filter(address -> address.identifier().getBytes(UTF_8).length <= MAX_IDENTIFIER_BYTES)
                .<Nip19>map(address -> new Nip19.Addressed(address, List.of()))
                .orElseGet(() -> new Nip19.Note(event.id(), List.of(), Optional.empty(), OptionalInt.empty()))
                .encode();
    }

    /** A NIP-21 link, which the browser opens in the reader's Nostr client. */
    @Internal
    public String clientHref() {
        Nip19 name = Nip19.decode(href());
        List<String> hints = relays.stream()
                .filter(url -> url.getBytes(UTF_8).length <= MAX_IDENTIFIER_BYTES)
                .limit(1)
                .toList();
        Nip19 hinted = name instanceof Nip19.Addressed addressed
                ? new Nip19.Addressed(addressed.address(), hints)
                : name instanceof Nip19.Profile
                        ? new Nip19.Profile(event.pubkey(), hints)
                        : new Nip19.Note(event.id(), hints, Optional.of(event.pubkey()), OptionalInt.of(event.kind()));
        return PageOutput.CLIENT_SCHEME + hinted.encode();
    }

    @Internal
    public boolean isProfile() {
        return event.kind() == Kinds.PROFILE;
    }

    /** The title or subject, or empty. */
    public String heading() {
        return TextTruncation.truncate(
                event.tag("title").or(() -> event.tag("subject")).orElse("").strip(), MAX_HEADING_LENGTH);
    }

    /** NIP-36. The reason may be empty. */
    public Optional<String> warning() {
        return event.tag("content-warning").map(reason -> TextTruncation.truncate(reason, MAX_HEADING_LENGTH));
    }

    /** A label for the event's kind, or empty for a note or a comment. */
    public String label() {
        return switch (event.kind()) {
            case Kinds.NOTE, Kinds.COMMENT -> "";
            case Kinds.PROFILE -> "Profile";
            case Kinds.ARTICLE -> "Article";
            default -> "Kind " + event.kind();
        };
    }

    public String time() {
        return TIME.format(instant());
    }

    public Instant instant() {
        return Instant.ofEpochSecond(Math.min(event.createdAt(), MAX_EPOCH_SECOND));
    }

    /** About how many characters of HTML it makes. */
    int htmlLength() {
        return MARKUP_LENGTH
                + TextTruncation.escapedLength(heading()
                        + author.name()
                        + author.picture()
                        + String.join("", pictures).repeat(2)
                        + warning().orElse(""))
                + body.stream().mapToInt(Span::htmlLength).sum()
                + quotes.stream().mapToInt(Card::htmlLength).sum();
    }

    /** The text for a link preview. That cannot be collapsed, so it omits anything behind a content warning. */
    String description() {
        return warning().isPresent()
                ? "Content warning"
                : TextTruncation.truncate(
                        body.stream()
                                .map(Span::text)
                                .collect(Collectors.joining())
                                .strip(),
                        MAX_HEADING_LENGTH);
    }
}
