package dev.millrace.gateway.pages;

import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.event.JsonFields;
import dev.millrace.schemas.event.Nip19;
import dev.millrace.schemas.event.Refused;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Stream;

/**
 * An author's profile (kind 0), for display. Nothing in it has been verified.
 *
 * @param picture an image URL, or empty if there is none to show
 */
public record Person(
        String pubkey,
        String name,
        String about,
        String nip05,
        String website,
        @Internal String picture) {
    private static final int MAX_NAME_LENGTH = 60;
    private static final int MAX_ABOUT_LENGTH = 2000;
    private static final int MAX_ADDRESS_LENGTH = 200;
    private static final int COLOURS = 8;
    private static final Set<String> FIELDS = Set.of("display_name", "name", "about", "nip05", "website", "picture");

    /** With no picture. */
    public Person(String pubkey, String name, String about, String nip05, String website) {
        this(pubkey, name, about, nip05, website, "");
    }

    /** Anyone can publish anything as a profile, so what cannot be parsed counts as absent. */
    static Person of(String pubkey, String profileJson, boolean withPicture) {
        Map<String, String> profile;
        try {
            profile = JsonFields.texts(profileJson, FIELDS);
        } catch (Refused notJson) {
            profile = Map.of();
        }
        String name = Stream.of(
                        field(profile, "display_name", MAX_NAME_LENGTH), field(profile, "name", MAX_NAME_LENGTH))
                .filter(candidate -> !candidate.isEmpty())
                .findFirst()
                .orElseGet(() -> TextTruncation.abbreviate(Nip19.npub(pubkey)));
        return new Person(
                pubkey,
                name,
                field(profile, "about", MAX_ABOUT_LENGTH),
                field(profile, "nip05", MAX_ADDRESS_LENGTH),
                field(profile, "website", MAX_ADDRESS_LENGTH),
                Optional.ofNullable(profile.get("picture"))
                        .filter(url -> withPicture && ImageUrls.isLoadable(url))
                        .orElse(""));
    }

    public String npub() {
        return Nip19.npub(pubkey);
    }

    /** The letter that is shown in place of a picture. */
    public String initial() {
        int letter =
                name.codePoints().filter(Character::isLetterOrDigit).findFirst().orElse('?');
        return Character.toString(Character.toUpperCase(letter));
    }

    public int colour() {
        return Character.digit(pubkey.charAt(pubkey.length() - 1), 16) % COLOURS;
    }

    private static String field(Map<String, String> profile, String name, int maxLength) {
        return TextTruncation.truncate(profile.getOrDefault(name, "").strip(), maxLength);
    }
}
