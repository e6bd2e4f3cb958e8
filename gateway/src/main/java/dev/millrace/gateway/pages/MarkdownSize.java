package dev.millrace.gateway.pages;

import java.util.Iterator;
import org.commonmark.node.AbstractVisitor;
import org.commonmark.node.Image;
import org.commonmark.node.Link;
import org.commonmark.node.Node;
import org.jspecify.annotations.Nullable;

/**
 * Bounds the size of rendered Markdown. A table's short rows are padded to its header's width, and a link's definition
 * is repeated wherever it is used, so a short text can expand to gigabytes. One worker owns it.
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

    /** An upper bound: a table ends at a blank line, and has at most one more column than any of its lines has bars. */
    static long tableCells(String source) {
        long cells = 0;
        long pipes = 0;
        for (Iterator<String> lines = source.lines().iterator(); lines.hasNext(); ) {
            String line = lines.next();
            pipes = line.chars().allMatch(c -> c == ' ' || c == '\t')
                    ? 0
                    : Math.max(pipes, line.chars().filter(c -> c == '|').count());
            cells += pipes == 0 ? 0 : pipes + 1;
        }
        return cells;
    }

    /** Call it before the text is parsed. */
    static void checkTables(String source) {
        if (tableCells(source) > MAX_TABLE_CELLS) {
            throw new TooLarge();
        }
    }

    /** Call it before any work is done for each link. */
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
