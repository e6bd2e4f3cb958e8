package dev.millrace.gateway.pages;

import gg.jte.TemplateOutput;
import gg.jte.html.OwaspHtmlTemplateOutput;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** Escapes what templates write, and prefixes the relay's own links with the path that it is served under. */
final class PageOutput extends OwaspHtmlTemplateOutput {
    static final String CLIENT_SCHEME = "nostr:";

    private static final Set<String> LINK_ATTRIBUTES = Set.of("href", "src", "action");

    private final String base;
    private boolean inLink;

    /** An empty {@code base} leaves links relative. */
    PageOutput(TemplateOutput html, String base) {
        super(html);
        this.base = base;
    }

    /** {@code href} is a web URL, a {@code nostr:} link, or relative to the home page. */
    static String link(String base, String href) {
        return base.isEmpty() || Span.isWeb(href) || href.startsWith(CLIENT_SCHEME)
                ? href
                : base + "/" + (href.startsWith("./") ? href.substring(2) : href);
    }

    @Override
    public void setContext(String tagName, @Nullable String attributeName) {
        inLink = attributeName != null && LINK_ATTRIBUTES.contains(attributeName);
        super.setContext(tagName, attributeName);
    }

    @Override
    public void writeUserContent(String value) {
        super.writeUserContent(inLink ? link(base, value) : value);
    }
}
