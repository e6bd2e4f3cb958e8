package dev.millrace.ops.limits;

import dev.millrace.schemas.event.Author;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.Hex;
import dev.millrace.schemas.event.Kinds;
import dev.millrace.schemas.node.Rules;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Random;
import java.util.stream.IntStream;

/** Makes the events that cost the most within the default limits. The same seed gives the same events. */
final class CostlyEvents {
    static final String WORD = "mill";

    private static final int MAX_BYTES = Rules.DEFAULTS.maxEventBytes() - 1024;
    private static final int MAX_TAGS = Rules.DEFAULTS.maxTags() - 8;
    /** Where pages stop reading an article. */
    private static final int ARTICLE_LENGTH = 300_000;

    /** Each way of spending an event's bytes that makes something else as large as it can be. */
    enum Cost {
        ELEMENTS_OF_ONE_TAG(Kinds.NOTE),
        INDEXED_TAGS(Kinds.NOTE),
        ONE_TAG_REPEATED(Kinds.NOTE),
        DELETION_MARKS(Kinds.DELETION),
        LONG_NAME(Kinds.NOTE),
        SHORT_WORDS(Kinds.NOTE),
        UNSPACED_SCRIPT(Kinds.NOTE),
        ESCAPED_LINKS(Kinds.NOTE),
        PROFILE_OF_OBJECTS(Kinds.PROFILE),
        LINK_REFERENCES(Kinds.ARTICLE),
        WIDE_TABLE(Kinds.ARTICLE),
        EMPHASIS(Kinds.ARTICLE);

        final int kind;

        Cost(int kind) {
            this.kind = kind;
        }
    }

    private final Random random;
    private final long now = Author.now();
    private final Event root;

    /** All of them answer {@code root}, so that they meet in one thread. */
    CostlyEvents(Random random, Event root) {
        this.random = random;
        this.root = root;
    }

    /** An event of the largest size, whose bytes the costs share. */
    Event of(List<Cost> costs) {
        return of(costs, MAX_BYTES);
    }

    Event of(List<Cost> costs, int bytes) {
        List<List<String>> tags = new ArrayList<>(List.of(List.of("e", root.id(), "", "root"), List.of("t", WORD)));
        StringBuilder content = new StringBuilder();
        for (Cost cost : costs) {
            addCost(cost, bytes / costs.size(), Math.min(MAX_TAGS, bytes / 16) / costs.size(), tags, content);
        }
        int kind = costs.stream()
                .mapToInt(cost -> cost.kind)
                .filter(own -> own != Kinds.NOTE)
                .findFirst()
                .orElse(Kinds.NOTE);
        return Author.named("costly " + random.nextLong()).key().sign(now, kind, tags, content.toString());
    }

    private void addCost(Cost cost, int bytes, int maxTags, List<List<String>> tags, StringBuilder content) {
        switch (cost) {
            case ELEMENTS_OF_ONE_TAG -> tags.add(Collections.nCopies(bytes / 5, "ab"));
            case INDEXED_TAGS ->
                IntStream.range(0, maxTags).forEach(n -> tags.add(List.of(letter(n), hex(bytes / maxTags - 10))));
            case ONE_TAG_REPEATED -> tags.addAll(Collections.nCopies(maxTags, List.of("t", "0")));
            case DELETION_MARKS -> IntStream.range(0, bytes / 73).forEach(n -> tags.add(List.of("e", hex(64))));
            case LONG_NAME -> tags.add(List.of("name", "a ".repeat(bytes / 2 - 8)));
            case SHORT_WORDS -> content.append("a ".repeat(bytes / 2));
            case UNSPACED_SCRIPT -> random.ints(bytes / 3, 0x4e00, 0x9fff).forEach(content::appendCodePoint);
            case ESCAPED_LINKS -> content.append(fill("#a https://example.com/" + "&".repeat(500) + "x ", bytes));
            case PROFILE_OF_OBJECTS -> content.append("[" + fill("{},", bytes - 8) + "{}]");
            case LINK_REFERENCES ->
                content.append("[a]: https://example.com/" + "x".repeat(ARTICLE_LENGTH / 3) + "\n\n"
                        + fill("[a] ", bytes - ARTICLE_LENGTH));
            case WIDE_TABLE ->
                content.append("|a".repeat(25_000) + "|\n" + "|-".repeat(25_000) + "|\n" + fill("|b\n", bytes / 2));
            case EMPHASIS -> content.append(fill("*a*_b_", bytes));
        }
    }

    static String letter(int number) {
        return Character.toString((number % 52 < 26 ? 'a' : 'A') + number % 26);
    }

    private String hex(int digits) {
        byte[] bytes = new byte[digits / 2];
        random.nextBytes(bytes);
        return Hex.encode(bytes);
    }

    private static String fill(String piece, int length) {
        return piece.repeat(length / piece.length());
    }
}
