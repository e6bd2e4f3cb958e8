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

/** A month of a made-up social relay, and what its clients would ask. The keys are new each time. One thread owns it. */
final class Workload {
    private static final int RELAY_LIST = 10_002;
    private static final long MONTH_SECONDS = 30 * 86_400;

    private record Note(String id, String author, long createdAt) {}

    private final Random random = new Random(1);
    private final Vocabulary words = new Vocabulary(random);
    private final List<SecretKey> people;
    private final List<String> topics;
    private final List<Note> notes = new ArrayList<>();
    private final long start = Instant.now().getEpochSecond() - MONTH_SECONDS;
    private final int size;
    private int made;

    /** {@code size} events fill the month. */
    Workload(int size) {
        this.size = size;
        people = Stream.generate(SecretKey::generate)
                .limit(Math.max(100, size / 20))
                .toList();
        topics = Stream.generate(words::keyword).limit(2000).toList();
    }

    /** The next event, of any sort. */
    Unverified event() {
        int roll = notes.isEmpty() ? 0 : random.nextInt(100);
        if (roll < 28) {
            return note();
        } else if (roll < 50) {
            return sign(Kinds.NOTE, aboutRecentNote(), words.text(2 + skewed(60)));
        } else if (roll < 84) {
            return sign(Kinds.REACTION, aboutRecentNote(), "+");
        } else if (roll < 91) {
            return sign(Kinds.REPOST, aboutRecentNote(), "");
        } else if (roll < 95) {
            return sign(
                    Kinds.PROFILE,
                    List.of(),
                    Json.object()
                            .put("name", words.keyword())
                            .put("about", words.text(20))
                            .toString());
        } else if (roll < 98) {
            return sign(RELAY_LIST, List.of(List.of("r", "wss://" + words.word() + ".example")), "");
        } else if (roll < 99) {
            return sign(
                    Kinds.ARTICLE,
                    List.of(List.of("d", words.word()), List.of("title", words.text(6))),
                    words.text(600));
        }
        return sign(
                Kinds.FOLLOWS,
                keys(5 + skewed(700)).stream().map(key -> List.of("p", key)).toList(),
                "");
    }

    Unverified note() {
        List<List<String>> tags = random.nextInt(4) == 0 ? List.of(List.of("t", popular(topics))) : List.of();
        return sign(Kinds.NOTE, tags, words.text(3 + skewed(120)));
    }

    /** Feeds, profiles, threads, notifications, quotes, an author's page, hashtags and paging, in equal parts. */
    Filter filter() {
        Note note = any(notes);
        Filter ofNotes = Filter.ALL.withKinds(Set.of(Kinds.NOTE));
        Filter ofResponses = Filter.ALL.withKinds(Set.of(Kinds.NOTE, Kinds.REPOST, Kinds.REACTION));
        return switch (random.nextInt(8)) {
            case 0 -> ofNotes.withAuthors(keys(200)).withUntil(note.createdAt).withLimit(50);
            case 1 -> Filter.ALL.withKinds(Set.of(Kinds.PROFILE)).withAuthors(keys(10));
            case 2 -> ofResponses.withTag("e", Set.of(note.id)).withLimit(100);
            case 3 -> ofResponses.withTag("p", Set.of(note.author)).withLimit(50);
            case 4 ->
                Filter.ALL.withIds(Stream.generate(() -> any(notes).id).limit(5).toList());
            case 5 -> ofNotes.withAuthors(Set.of(note.author)).withLimit(20);
            case 6 -> ofNotes.withTag("t", Set.of(any(topics))).withLimit(30);
            default -> ofNotes.withUntil(note.createdAt).withLimit(30);
        };
    }

    Filter search() {
        String text = random.nextBoolean() ? words.keyword() : words.keyword() + " " + words.keyword();
        return Filter.ALL.withKinds(Set.of(Kinds.NOTE)).withSearch(text).withLimit(20);
    }

    private Unverified sign(int kind, List<List<String>> tags, String content) {
        long createdAt = start + MONTH_SECONDS * Math.min(made++, size) / size;
        Event event = popular(people).sign(createdAt, kind, withNonce(tags), content);
        if (kind == Kinds.NOTE) {
            notes.add(new Note(event.id(), event.pubkey(), createdAt));
        }
        return Unverified.of(event);
    }

    /** Past the month's end all events share one second, in which two reactions could be the same event. */
    private List<List<String>> withNonce(List<List<String>> tags) {
        return made <= size
                ? tags
                : Stream.concat(tags.stream(), Stream.of(List.of("nonce", "" + made)))
                        .toList();
    }

    private List<List<String>> aboutRecentNote() {
        Note note = notes.get(notes.size() - 1 - skewed(Math.min(notes.size(), 20_000)));
        return List.of(List.of("e", note.id, "", "root"), List.of("p", note.author));
    }

    private List<String> keys(int count) {
        return Stream.generate(() -> any(people).pubkey())
                .limit(count)
                .distinct()
                .toList();
    }

    private <T> T any(List<T> all) {
        return all.get(random.nextInt(all.size()));
    }

    private <T> T popular(List<T> all) {
        return all.get(skewed(all.size()));
    }

    /** Below the bound, and mostly far below. */
    private int skewed(int bound) {
        return (int) (bound * Math.pow(random.nextDouble(), 3));
    }
}
