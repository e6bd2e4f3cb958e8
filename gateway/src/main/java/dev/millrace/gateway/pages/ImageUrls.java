package dev.millrace.gateway.pages;

import dev.millrace.schemas.event.Event;
import java.util.List;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/** Finds the image URLs that a page may load, if {@code pages.images} is on. */
final class ImageUrls {
    private static final int MAX_IMAGES = 4;
    private static final int MAX_URL_LENGTH = 1000;
    private static final Pattern IMAGE_URL = Pattern.compile("(?i)[^?#]*\\.(jpe?g|png|gif|webp|avif)([?#].*)?");

    private ImageUrls() {}

    static boolean isLoadable(String url) {
        return Span.isWeb(url) && url.length() <= MAX_URL_LENGTH;
    }

    /** The images that the text links to, and those that NIP-92 tags describe. */
    static List<String> of(Event event, List<Span> text) {
        Stream<String> linked = text.stream()
                .map(Span::href)
                .filter(url -> isLoadable(url) && IMAGE_URL.matcher(url).matches());
        Stream<String> described = event.tags().stream()
                .filter(tag -> !tag.isEmpty()
                        && tag.get(0).equals("imeta")
                        && tag.stream().anyMatch(field -> field.startsWith("m image/")))
                .flatMap(tag ->
                        tag.stream().filter(field -> field.startsWith("url ")).limit(1))
                .map(field -> field.substring("url ".length()))
                .filter(ImageUrls::isLoadable);
        return Stream.concat(linked, described).distinct().limit(MAX_IMAGES).toList();
    }
}
