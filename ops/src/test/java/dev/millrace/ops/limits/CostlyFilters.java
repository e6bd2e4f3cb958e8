package dev.millrace.ops.limits;

import dev.millrace.schemas.event.Hex;
import dev.millrace.schemas.event.Kinds;
import java.util.List;
import java.util.Random;
import java.util.function.IntFunction;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** Makes the filters that cost the most within the default limits. The same seed gives the same filters. */
final class CostlyFilters {
    static final int MAX_FILTERS = 100;

    private static final int MAX_VALUES = 10_000;
    private static final int MAX_MESSAGE_BYTES = (4 << 20) - 1024;

    /** Each way of filling a filter that makes something else as large as it can be. */
    enum Cost {
        NOTHING_BUT_THE_LIMIT,
        SHORT_TAG_VALUES,
        LONG_TAG_VALUES,
        TAG_NAMES,
        KINDS,
        PREFIXES,
        AUTHORS,
        PHRASE,
        WORDS
    }

    private final Random random;

    CostlyFilters(Random random) {
        this.random = random;
    }

    /** So many filters, with commas between them, that fill a message unless they reach the limit on values first. */
    String of(List<Cost> costs, int count) {
        int bytes = MAX_MESSAGE_BYTES / count / costs.size() - 32;
        return Stream.generate(() -> Stream.concat(
                                Stream.of("\"limit\":5000"),
                                costs.stream().flatMap(cost -> fields(cost, bytes, MAX_VALUES / costs.size())))
                        .collect(Collectors.joining(",", "{", "}")))
                .limit(count)
                .collect(Collectors.joining(","));
    }

    private Stream<String> fields(Cost cost, int bytes, int values) {
        return switch (cost) {
            case NOTHING_BUT_THE_LIMIT -> Stream.empty();
            case SHORT_TAG_VALUES ->
                Stream.of(list("#t", Math.min(values, bytes / 6), n -> quoted(Integer.toString(n, 36))));
            case LONG_TAG_VALUES -> Stream.of(list("#r", Math.min(values, bytes / 44), n -> quoted(hex(40))));
            case TAG_NAMES ->
                IntStream.range(0, 52)
                        .mapToObj(name -> list(
                                "#" + CostlyEvents.letter(name),
                                Math.min(values, bytes / 6) / 54,
                                n -> quoted(Integer.toString(n, 36))));
            case KINDS ->
                Stream.of(list("kinds", Math.min(values, bytes / 6), n -> Integer.toString(Kinds.COMMENT + n)));
            case PREFIXES -> Stream.of(list("ids", Math.min(values, bytes / 9), n -> quoted(hex(6))));
            case AUTHORS -> Stream.of(list("authors", Math.min(values, bytes / 67), n -> quoted(hex(64))));
            case PHRASE -> Stream.of("\"search\":" + quoted("\\\"" + "a ".repeat(490) + "b\\\" sort:new"));
            case WORDS -> Stream.of("\"search\":" + quoted("a ".repeat(64)));
        };
    }

    private static String list(String name, int count, IntFunction<String> value) {
        return IntStream.range(0, count).mapToObj(value).collect(Collectors.joining(",", quoted(name) + ":[", "]"));
    }

    private static String quoted(String text) {
        return '"' + text + '"';
    }

    private String hex(int digits) {
        byte[] bytes = new byte[digits / 2];
        random.nextBytes(bytes);
        return Hex.encode(bytes);
    }
}
