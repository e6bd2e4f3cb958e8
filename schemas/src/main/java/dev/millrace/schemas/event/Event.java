package dev.millrace.schemas.event;

import dev.millrace.schemas.api.Internal;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.function.Predicate;
import java.util.regex.Pattern;

/** A well-formed Nostr event (NIP-01). Its id and signature may still be wrong: {@link EventIds} verifies them. */
public record Event(
        String id, String pubkey, long createdAt, int kind, List<List<String>> tags, String content, String sig) {

    /** What {@link #expiresAt} returns for an event that does not expire. */
    public static final long NEVER = Long.MAX_VALUE;

    private static final int MAX_RECIPIENTS = 16;
    private static final Predicate<String> IS_SECONDS =
            Pattern.compile("[0-9]{1,18}").asMatchPredicate();

    /** The first value of each tag with this name. */
    public List<String> tagValues(String name) {
        List<String> values = new ArrayList<>();
        for (List<String> tag : tags) {
            if (tag.size() > 1 && tag.get(0).equals(name)) {
                values.add(tag.get(1));
            }
        }
        return values;
    }

    /** The first value of the first tag with this name; "" if that tag has none. */
    public Optional<String> tag(String name) {
        for (List<String> tag : tags) {
            if (!tag.isEmpty() && tag.get(0).equals(name)) {
                return Optional.of(tag.size() > 1 ? tag.get(1) : "");
            }
        }
        return Optional.empty();
    }

    /** NIP-40. An expiration that is not a number of seconds is ignored. */
    public long expiresAt() {
        return tag("expiration").filter(IS_SECONDS).map(Long::parseLong).orElse(NEVER);
    }

    /** NIP-59: the keys that may delete a gift wrap. One is usual; the limit bounds the cost of thousands of tags. */
    @Internal
    public List<String> wrapRecipients() {
        return kind == Kinds.GIFT_WRAP
                ? tagValues("p").stream()
                        .filter(Hex::isKey)
                        .limit(MAX_RECIPIENTS)
                        .toList()
                : List.of();
    }

    /** NIP-70. */
    public boolean isProtected() {
        return tag("-").isPresent();
    }

    /** The address at which later versions replace this one; empty for kinds that are never replaced. */
    public Optional<Address> address() {
        return Address.of(kind, pubkey, Kinds.isAddressable(kind) ? tag("d").orElse("") : "");
    }
}
