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

/** An article's body as HTML that is safe to print as it is. */
public final class Markdown {
    private static final int MAX_LENGTH = 300_000;
    private static final int MAX_NESTING = 32;
    /** A text has at most about one node for each character or table cell. */
    private static final int BYTES_PER_NODE = 80;

    private static final int LOWEST_HEADING = 6;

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
            // Only then does a picture behind a content warning stay unloaded.
            .attributeProviderFactory(context -> (node, tag, attributes) ->
                    attributes.putAll(node instanceof Image ? Map.of("loading", "lazy") : Map.of()))
            .build();
    private static final TextContentRenderer TEXT =
            TextContentRenderer.builder().extensions(EXTENSIONS).build();

    private static final Pattern MARKS = Pattern.compile("(?m)^(?:#{1,6}|>) |\\*\\*|[`|]|-{3,}");

    private final String html;

    private Markdown(String html) {
        this.html = html;
    }

    /** A text that would grow too large is shown as it was written. */
    static Markdown render(String source, Function<String, List<Span>> spans, boolean showsImages) {
        String text = Texts.cut(source, MAX_LENGTH);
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
        Escape.htmlContent(Texts.cut(source, MAX_LENGTH), text);
        return new Markdown("<p class=\"source\">" + text + "</p>");
    }

    /** About what rendering a text takes, at worst. */
    static long workingBytes(String source) {
        String text = Texts.cut(source, MAX_LENGTH);
        return (long) BYTES_PER_NODE * (text.length() + MarkdownSize.tableCells(text));
    }

    static String plainText(String source) {
        return TEXT.render(PARSER.parse(source));
    }

    /** For a scrap cut from anywhere, which cannot be parsed: drops the commonest marks. */
    static String withoutMarks(String scrap) {
        return MARKS.matcher(scrap).replaceAll("");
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
            heading.setLevel(Math.min(LOWEST_HEADING, heading.getLevel() + 1));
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
            if (showsImages && Pictures.isLoadable(image.getDestination())) {
                return;
            }
            String description = TEXT.render(image.getFirstChild() == null ? new Text("") : image.getFirstChild());
            image.insertBefore(node(
                    description.isBlank() ? "[image]" : "[image: " + description + "]",
                    inLink ? "" : safe(image.getDestination())));
            image.unlink();
        }

        @Override
        public void visit(Link link) {
            boolean outer = inLink;
            inLink = true;
            visitChildren(link);
            inLink = outer;
            link.setDestination(safe(link.getDestination()));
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

        /** Empty unless it is a web or mail address or a {@code nostr:} name. */
        private static String safe(String url) {
            return Span.isWeb(url) || url.startsWith("mailto:")
                    ? url
                    : Span.name(url)
                            .map(name -> url.replaceFirst("^nostr:", ""))
                            .orElse("");
        }
    }
}
