package dev.millrace.gateway.pages;

import gg.jte.html.escape.Escape;
import gg.jte.output.StringOutput;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import java.util.regex.Pattern;
import org.commonmark.Extension;
import org.commonmark.ext.gfm.strikethrough.StrikethroughExtension;
import org.commonmark.ext.gfm.tables.TablesExtension;
import org.commonmark.node.AbstractVisitor;
import org.commonmark.node.Heading;
import org.commonmark.node.Image;
import org.commonmark.node.Link;
import org.commonmark.node.Node;
import org.commonmark.node.Text;
import org.commonmark.parser.Parser;
import org.commonmark.renderer.html.HtmlRenderer;
import org.commonmark.renderer.text.TextContentRenderer;

/** Rendered Markdown: an article's body as HTML that is safe to print unescaped. */
public final class Markdown {
    private static final int MAX_LENGTH = 300_000;
    private static final int MAX_NESTING = 32;
    /** A text has at most about one node for each character or table cell. */
    private static final int BYTES_PER_NODE = 80;

    private static final int MAX_HEADING_LEVEL = 6;

    private static final List<Extension> EXTENSIONS =
            List.of(TablesExtension.create(), StrikethroughExtension.create());
    private static final Parser PARSER = Parser.builder()
            .extensions(EXTENSIONS)
            .maxOpenBlockParsers(MAX_NESTING)
            .maxInlineNesting(MAX_NESTING)
            .build();
    private static final HtmlRenderer HTML = HtmlRenderer.builder()
            .extensions(EXTENSIONS)
            .escapeHtml(true)
            .sanitizeUrls(true)
            // Lazy loading keeps an image behind a content warning from being fetched.
            .attributeProviderFactory(context -> (node, tag, attributes) ->
                    attributes.putAll(node instanceof Image ? Map.of("loading", "lazy") : Map.of()))
            .build();
    private static final TextContentRenderer TEXT =
            TextContentRenderer.builder().extensions(EXTENSIONS).build();

    private static final Pattern SYNTAX = Pattern.compile("(?m)^(?:#{1,6}|>) |\\*\\*|[`|]|-{3,}");

    private final String html;

    private Markdown(String html) {
        this.html = html;
    }

    /** A text whose HTML would be too large is shown as its source. */
    static Markdown render(String source, Function<String, List<Span>> spans, boolean showsImages) {
        String text = TextTruncation.truncate(source, MAX_LENGTH);
        try {
            MarkdownSize.checkTables(text);
            Node document = PARSER.parse(text);
            MarkdownSize.checkLinks(document);
            document.accept(new Rewriter(spans, showsImages));
            MarkdownSize html = new MarkdownSize();
            HTML.render(document, html);
            return new Markdown(html.toString());
        } catch (MarkdownSize.TooLarge e) {
            return unrendered(source);
        }
    }

    static Markdown unrendered(String source) {
        StringOutput text = new StringOutput();
        Escape.htmlContent(TextTruncation.truncate(source, MAX_LENGTH), text);
        return new Markdown("<p class=\"source\">" + text + "</p>");
    }

    /** An estimate of the most memory that rendering a text takes. */
    static long workingBytes(String source) {
        String text = TextTruncation.truncate(source, MAX_LENGTH);
        return (long) BYTES_PER_NODE * (text.length() + MarkdownSize.tableCells(text));
    }

    static String plainText(String source) {
        return TEXT.render(PARSER.parse(source));
    }

    /** Strips the commonest Markdown syntax from an arbitrary fragment, which cannot be parsed. */
    static String stripSyntax(String fragment) {
        return SYNTAX.matcher(fragment).replaceAll("");
    }

    public String html() {
        return html;
    }

    /** Keeps only links that lead somewhere safe, and turns images into links unless they may be loaded. */
    private static final class Rewriter extends AbstractVisitor {
        private final Function<String, List<Span>> spans;
        private final boolean showsImages;
        private boolean inLink;

        Rewriter(Function<String, List<Span>> spans, boolean showsImages) {
            this.showsImages = showsImages;
            this.spans = spans;
        }

        /** The title is the page's only first-level heading. */
        @Override
        public void visit(Heading heading) {
            heading.setLevel(Math.min(MAX_HEADING_LEVEL, heading.getLevel() + 1));
            visitChildren(heading);
        }

        @Override
        public void visit(Text text) {
            if (!inLink) {
                for (Span span : spans.apply(text.getLiteral())) {
                    text.insertBefore(node(span.text(), span.href()));
                }
                text.unlink();
            }
        }

        @Override
        public void visit(Image image) {
            if (showsImages && ImageUrls.isLoadable(image.getDestination())) {
                return;
            }
            String description = TEXT.render(image.getFirstChild() == null ? new Text("") : image.getFirstChild());
            image.insertBefore(node(
                    description.isBlank() ? "[image]" : "[image: " + description + "]",
                    inLink ? "" : safeUrl(image.getDestination())));
            image.unlink();
        }

        @Override
        public void visit(Link link) {
            boolean wasInLink = inLink;
            inLink = true;
            visitChildren(link);
            inLink = wasInLink;
            link.setDestination(safeUrl(link.getDestination()));
            if (link.getDestination().isEmpty()) {
                while (link.getFirstChild() != null) {
                    link.insertBefore(link.getFirstChild());
                }
                link.unlink();
            }
        }

        private static Node node(String text, String href) {
            if (href.isEmpty()) {
                return new Text(text);
            }
            Link link = new Link(href, null);
            link.appendChild(new Text(text));
            return link;
        }

        /** Empty unless it is a web or mail address or a {@code nostr:} code. */
        private static String safeUrl(String url) {
            return Span.isWeb(url) || url.startsWith("mailto:")
                    ? url
                    : Span.decodeNip19(url)
                            .map(name -> url.replaceFirst("^nostr:", ""))
                            .orElse("");
        }
    }
}
