package dev.millrace.gateway.pages;

import java.util.Iterator;
import org.commonmark.node.AbstractVisitor;
import org.commonmark.node.Image;
import org.commonmark.node.Link;
import org.commonmark.node.Node;
import org.jspecify.annotations.Nullable;

/**
 * Bounds what Markdown grows into. A table's short rows are filled up to its header's width, and a link's definition is
 * repeated wherever it is used, so a short text can stand for gigabytes. One worker owns it.
 */
final class MarkdownSize implements Appendable {
    static final int MAX_HTML_LENGTH = 2 << 20;

    private static final int MAX_TABLE_CELLS = 100_000;

    /** Thrown as soon as a bound is passed. */
    static final class TooLarge extends RuntimeException {
        private TooLarge() {
            super(null, null, false, false);
        }
    }

    private final StringBuilder html = new StringBuilder();

    /** At most: a table ends at a blank line, and has no more columns than a line of it has bars, and one. */
    static long tableCells(String source) {
        long cells = 0;
        long bars = 0;
        for (Iterator<String> lines = source.lines().iterator(); lines.hasNext(); ) {
            String line = lines.next();
            bars = line.chars().allMatch(c -> c == ' ' || c == '\t')
                    ? 0
                    : Math.max(bars, line.chars().filter(c -> c == '|').count());
            cells += bars == 0 ? 0 : bars + 1;
        }
        return cells;
    }

    /** Before the text is parsed. */
    static void checkTables(String source) {
        if (tableCells(source) > MAX_TABLE_CELLS) {
            throw new TooLarge();
        }
    }

    /** Before anything is done for each link. */
    static void checkLinks(Node document) {
        document.accept(new AbstractVisitor() {
            private long length;

            @Override
            public void visit(Link link) {
                count(link, link.getDestination(), link.getTitle());
            }

            @Override
            public void visit(Image image) {
                count(image, image.getDestination(), image.getTitle());
            }

            private void count(Node link, String destination, @Nullable String title) {
                length += destination.length() + (title == null ? 0 : title.length());
                if (length > MAX_HTML_LENGTH) {
                    throw new TooLarge();
                }
                visitChildren(link);
            }
        });
    }

    @Override
    public Appendable append(CharSequence text) {
        return append(text, 0, text.length());
    }

    @Override
    public Appendable append(CharSequence text, int start, int end) {
        if (html.length() + end - start > MAX_HTML_LENGTH) {
            throw new TooLarge();
        }
        html.append(text, start, end);
        return this;
    }

    @Override
    public Appendable append(char c) {
        return append(String.valueOf(c));
    }

    @Override
    public String toString() {
        return html.toString();
    }
}
