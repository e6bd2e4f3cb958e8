package dev.millrace.indexer.text;

import dev.millrace.schemas.api.Internal;
import java.util.Optional;
import java.util.stream.Stream;

/** How a search's matches are ordered. */
@Internal
public enum SortOrder {
    /** By text, trust, engagement and age. */
    BEST,
    NEW,
    TOP,
    HOT,
    RISING,
    CONTROVERSIAL,
    ZAPS;

    static Optional<SortOrder> named(String word) {
        return switch (word) {
            case "recent" -> Optional.of(NEW);
            case "trending" -> Optional.of(HOT);
            default ->
                Stream.of(values())
                        .filter(order -> order.name().equalsIgnoreCase(word))
                        .findFirst();
        };
    }
}
