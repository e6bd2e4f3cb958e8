package dev.millrace.gateway.pages;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.millrace.schemas.event.Nip19;
import dev.millrace.schemas.event.Refused;
import java.net.URLEncoder;
import java.util.ArrayList;
import java.util.EnumSet;
import java.util.List;
import java.util.Optional;
import java.util.function.Function;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.nibor.autolink.LinkExtractor;
import org.nibor.autolink.LinkSpan;
import org.nibor.autolink.LinkType;

/**
 * A run of plain text on a page, which may be a link or a search highlight.
 *
 * @param href empty, a page of this relay, or an http or https URL
 */
public record Span(String text, String href, boolean matched) {
    private static final int MAX_URL_LABEL = 60;
    private static final int LINK_MARKUP_LENGTH = 40;
    private static final LinkExtractor URLS =
            LinkExtractor.builder().linkTypes(EnumSet.of(LinkType.URL)).build();
    private static final Pattern WEB_SCHEME = Pattern.compile("(?i)https?://");
    private static final Pattern NIP19_OR_HASHTAG = Pattern.compile(
            "nostr:(n(?:pub|profile|ote|event|addr)1[0-9a-z]{50,})" + "|(?<!\\S)#(\\p{L}[\\p{L}\\p{M}\\p{N}_]{0,63})");

    int htmlLength() {
        return TextTruncation.escapedLength(text)
                + (href.isEmpty() ? 0 : LINK_MARKUP_LENGTH + TextTruncation.escapedLength(href));
    }

    static Span plain(String text) {
        return new Span(text, "", false);
    }

    static Span link(String text, String href) {
        return new Span(text, href, false);
    }

    static boolean isWeb(String url) {
        return WEB_SCHEME.matcher(url).lookingAt();
    }

    /** Finds the URLs, hashtags and {@code nostr:} codes in a text. {@code label} gives a code's link text. */
    static List<Span> of(String text, Function<Nip19, String> label) {
        List<Span> spans = new ArrayList<>();
        int from = 0;
        for (LinkSpan link : URLS.extractLinks(text)) {
            String url = text.substring(link.getBeginIndex(), link.getEndIndex());
            if (isWeb(url)) {
                addTextSpans(text.substring(from, link.getBeginIndex()), label, spans);
                spans.add(link(TextTruncation.truncate(WEB_SCHEME.matcher(url).replaceFirst(""), MAX_URL_LABEL), url));
                from = link.getEndIndex();
            }
        }
        addTextSpans(text.substring(from), label, spans);
        return spans;
    }

    /** Decodes a NIP-19 code. Empty if it is malformed or a secret key. */
    static Optional<Nip19> decodeNip19(String code) {
        try {
            return Optional.of(Nip19.decode(code)).filter(decoded -> !(decoded instanceof Nip19.Secret));
        } catch (Refused malformed) {
            return Optional.empty();
        }
    }

    static String searchHref(String words) {
        return "./?q=" + URLEncoder.encode(words, UTF_8);
    }

    private static void addTextSpans(String text, Function<Nip19, String> label, List<Span> spans) {
        Matcher found = NIP19_OR_HASHTAG.matcher(text);
        int from = 0;
        while (found.find()) {
            String code = found.group(1);
            Optional<Span> link = code == null
                    ? Optional.of(link(found.group(), searchHref(found.group())))
                    : decodeNip19(code).map(decoded -> link(label.apply(decoded), code));
            if (link.isPresent()) {
                spans.add(plain(text.substring(from, found.start())));
                spans.add(link.get());
                from = found.end();
            }
        }
        spans.add(plain(text.substring(from)));
    }
}
