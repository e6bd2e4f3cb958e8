package dev.millrace.indexer.text;

import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.event.Hex;
import dev.millrace.schemas.event.Nip19;
import dev.millrace.schemas.event.Refused;
import java.util.Locale;
import java.util.Optional;
import java.util.regex.Pattern;

/** Someone whom a search names. {@code text} is in lower case. */
@Internal
public record PersonReference(Type type, String text) {
    /** How the search names the person. */
    public enum Type {
        KEY,
        NAME,
        /** NIP-05. */
        ADDRESS,
        /** Everyone with a NIP-05 address at a domain. */
        DOMAIN
    }

    private static final Pattern DOMAIN = Pattern.compile("[^\\s@/]{1,253}");
    private static final Pattern ADDRESS = Pattern.compile("[^\\s@]{1,64}@" + DOMAIN);
    private static final Pattern NIP19 = Pattern.compile("(nostr:)?n(pub|profile|sec|ote|event|addr)1\\w{20,}");

    /** Empty for a malformed key, and for text that contains no word. */
    static Optional<PersonReference> person(String typed) {
        String text = typed.toLowerCase(Locale.ROOT).replaceFirst("^@", "");
        if (Hex.isKey(text) || NIP19.matcher(text).matches()) {
            try {
                return Optional.of(new PersonReference(Type.KEY, Nip19.pubkey(text)));
            } catch (Refused noKey) {
                return Optional.empty();
            }
        }
        return address(text)
                .or(() -> Optional.of(new PersonReference(Type.NAME, text))
                        .filter(name -> !WordTokenizer.of(text).isEmpty()));
    }

    static Optional<PersonReference> address(String typed) {
        return matching(ADDRESS, Type.ADDRESS, typed);
    }

    static Optional<PersonReference> domain(String typed) {
        return matching(DOMAIN, Type.DOMAIN, typed.replaceFirst("^@", ""));
    }

    /** Clients show the address {@code _@example.com} as {@code example.com}, which looks like a name. */
    public Optional<PersonReference> asRootAddress() {
        return type == Type.NAME && text.contains(".") ? address("_@" + text) : Optional.empty();
    }

    /** Of an address, the part after the {@code @}. */
    public String host() {
        return text.substring(text.indexOf('@') + 1);
    }

    /** A query for the profiles that claim this name, address or domain. */
    public TextQuery claimantsQuery() {
        return TextQuery.having(trait());
    }

    String trait() {
        return type == Type.NAME ? EventTraits.wholeName(WordTokenizer.of(text)) : "nip05:" + text;
    }

    private static Optional<PersonReference> matching(Pattern form, Type type, String typed) {
        return Optional.of(typed.strip().toLowerCase(Locale.ROOT))
                .filter(form.asMatchPredicate())
                .map(text -> new PersonReference(type, text));
    }
}
