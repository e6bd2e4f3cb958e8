package dev.millrace.schemas.event;

import java.time.Instant;
import java.util.List;
import java.util.stream.Stream;

/** A made-up person who signs events in tests. The same name is always the same key. */
public record Author(SecretKey key) {

    public static Author named(String name) {
        return new Author(SecretKey.fromHex(Hex.encode(Sha256.of("test key of " + name))));
    }

    /** Someone whom no other test has met. */
    public static Author stranger() {
        return new Author(SecretKey.generate());
    }

    public static long now() {
        return Instant.now().getEpochSecond();
    }

    public String pubkey() {
        return key.pubkey();
    }

    public Event note(String content, String... tags) {
        return event(now(), Kinds.NOTE, content, tags);
    }

    /** Each tag is its elements with {@code |} between them, such as {@code "t|nostr"}. */
    public Event event(long createdAt, int kind, String content, String... tags) {
        return key.sign(
                createdAt,
                kind,
                Stream.of(tags).map(tag -> List.of(tag.split("\\|", -1))).toList(),
                content);
    }
}
