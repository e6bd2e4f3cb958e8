package dev.millrace.ops.bench;

import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.Json;
import dev.millrace.schemas.event.Kinds;
import dev.millrace.schemas.event.SecretKey;
import dev.millrace.schemas.event.Unverified;
import dev.millrace.schemas.filter.Filter;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.Set;
import java.util.stream.Stream;

/**
 * Generates a month of synthetic social events, and typical client queries for them. Each instance has new keys. One
 * thread owns it.
 */
final class Workload {
    private static final int RELAY_LIST = 10_002;
    private static final long MONTH_SECONDS = 30 * 86_400;

    private record Note(String id, String author, long createdAt) {}

    private final Random random = new Random(1);
    private final Vocabulary vocabulary = new Vocabulary(random);
    private final List<SecretKey> authors;
    private final List<String> topics;
    private final List<Note> notes = new ArrayList<>();
    private final long startSeconds = Instant.now().getEpochSecond() - MONTH_SECONDS;
    private final int size;
    private int generated;

    /** The timestamps of the first {@code size} events are spread over the month. */
    Workload(int size) {
        this.size = size;
        authors = Stream.generate(SecretKey::generate)
                .limit(Math.max(100, size / 20))
                .toList();
        topics = Stream.generate(vocabulary::keyword).limit(2000).toList();
    }

    /** The next event, of a randomly chosen kind. */
    Unverified event() {
        int roll = notes.isEmpty() ? 0 : random.nextInt(100);
        if (roll < 28) {
            return note();
        } else if (roll < 50) {
            return sign(Kinds.NOTE, tagsForRecentNote(), vocabulary.text(2 + skewedInt(60)));
        } else if (roll < 84) {
            return sign(Kinds.REACTION, tagsForRecentNote(), "+");
        } else if (roll < 91) {
            return sign(Kinds.REPOST, tagsForRecentNote(), "");
        } else if (roll < 95) {
            return sign(
                    Kinds.PROFILE,
                    List.of(),
                    Json.object()
                            .put("name", vocabulary.keyword())
                            .put("about", vocabulary.text(20))
                            .toString());
        } else if (roll < 98) {
            return sign(RELAY_LIST, List.of(List.of("r", "wss://" + vocabulary.word() + ".example")), "");
        } else if (roll < 99) {
            return sign(
                    Kinds.ARTICLE,
                    List.of(List.of("d", vocabulary.word()), List.of("title", vocabulary.text(6))),
                    vocabulary.text(600));
        }
        return sign(
                Kinds.FOLLOWS,
                randomPubkeys(5 + skewedInt(700)).stream()
                        .map(key -> List.of("p", key))
                        .toList(),
                "");
    }

    Unverified note() {
        List<List<String>> tags = random.nextInt(4) == 0 ? List.of(List.of("t", pickSkewed(topics))) : List.of();
        return sign(Kinds.NOTE, tags, vocabulary.text(3 + skewedInt(120)));
    }

    /** Feeds, profiles, threads, notifications, quotes, an author's page, hashtags and paging, in equal parts. */
    Filter filter() {
        Note note = pickUniform(notes);
        Filter noteFilter = Filter.ALL.withKinds(Set.of(Kinds.NOTE));
        Filter responseFilter = Filter.ALL.withKinds(Set.of(Kinds.NOTE, Kinds.REPOST, Kinds.REACTION));
        return switch (random.nextInt(8)) {
            case 0 ->
                noteFilter
                        .withAuthors(randomPubkeys(200))
                        .withUntil(note.createdAt)
                        .withLimit(50);
            case 1 -> Filter.ALL.withKinds(Set.of(Kinds.PROFILE)).withAuthors(randomPubkeys(10));
            case 2 -> responseFilter.withTag("e", Set.of(note.id)).withLimit(100);
            case 3 -> responseFilter.withTag("p", Set.of(note.author)).withLimit(50);
            case 4 ->
                Filter.ALL.withIds(
                        Stream.generate(() -> pickUniform(notes).id).limit(5).toList());
            case 5 -> noteFilter.withAuthors(Set.of(note.author)).withLimit(20);
            case 6 -> noteFilter.withTag("t", Set.of(pickUniform(topics))).withLimit(30);
            default -> noteFilter.withUntil(note.createdAt).withLimit(30);
        };
    }

    Filter search() {
        String text = random.nextBoolean() ? vocabulary.keyword() : vocabulary.keyword() + " " + vocabulary.keyword();
        return Filter.ALL.withKinds(Set.of(Kinds.NOTE)).withSearch(text).withLimit(20);
    }

    private Unverified sign(int kind, List<List<String>> tags, String content) {
        long createdAt = startSeconds + MONTH_SECONDS * Math.min(generated++, size) / size;
        Event event = pickSkewed(authors).sign(createdAt, kind, withNonce(tags), content);
        if (kind == Kinds.NOTE) {
            notes.add(new Note(event.id(), event.pubkey(), createdAt));
        }
        return Unverified.of(event);
    }

    /** After the month's end all events have one timestamp, so two reactions could have the same id without a nonce. */
    private List<List<String>> withNonce(List<List<String>> tags) {
        return generated <= size
                ? tags
                : Stream.concat(tags.stream(), Stream.of(List.of("nonce", "" + generated)))
                        .toList();
    }

    private List<List<String>> tagsForRecentNote() {
        Note note = notes.get(notes.size() - 1 - skewedInt(Math.min(notes.size(), 20_000)));
        return List.of(List.of("e", note.id, "", "root"), List.of("p", note.author));
    }

    private List<String> randomPubkeys(int count) {
        return Stream.generate(() -> pickUniform(authors).pubkey())
                .limit(count)
                .distinct()
                .toList();
    }

    private <T> T pickUniform(List<T> all) {
        return all.get(random.nextInt(all.size()));
    }

    private <T> T pickSkewed(List<T> all) {
        return all.get(skewedInt(all.size()));
    }

    /** A random number below the bound, skewed towards 0. */
    private int skewedInt(int bound) {
        return (int) (bound * Math.pow(random.nextDouble(), 3));
    }
}
