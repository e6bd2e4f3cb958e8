package dev.millrace.gateway.pages;

import dev.millrace.schemas.event.Event;
import java.util.List;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/** Finds the pictures that a browser may be told to load, where {@code pages.images} allows any. */
final class Pictures {
    private static final int MOST = 4;
    private static final int MAX_URL_LENGTH = 1000;
    private static final Pattern FILE = Pattern.compile("(?i)[^?#]*\\.(jpe?g|png|gif|webp|avif)([?#].*)?");

    private Pictures() {}

    static boolean isLoadable(String url) {
        return Span.isWeb(url) && url.length() <= MAX_URL_LENGTH;
    }

    /** Those that the text links to, and those that NIP-92 tags describe. */
    static List<String> of(Event event, List<Span> text) {
        Stream<String> linked = text.stream()
                .map(Span::href)
                .filter(url -> isLoadable(url) && FILE.matcher(url).matches());
        Stream<String> described = event.tags().stream()
                .filter(tag -> !tag.isEmpty()
                        && tag.get(0).equals("imeta")
                        && tag.stream().anyMatch(field -> field.startsWith("m image/")))
                .flatMap(tag ->
                        tag.stream().filter(field -> field.startsWith("url ")).limit(1))
                .map(field -> field.substring("url ".length()))
                .filter(Pictures::isLoadable);
        return Stream.concat(linked, described).distinct().limit(MOST).toList();
    }
}
