package dev.millrace.gateway.pages;

import static org.assertj.core.api.Assertions.assertThat;

import dev.millrace.schemas.event.Author;
import dev.millrace.schemas.event.Nip19;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;

class MarkdownTest {
    private static final String NPUB = Nip19.npub(Author.named("ada").pubkey());

    @Test
    void rendersProseBelowTheTitle() {
        assertThat(html("# Weirs\n\n*slow* ~~fast~~ `nostr:" + NPUB + "`\n\n|a|\n|-|\n|b|"))
                .contains("<h2>Weirs</h2>", "<em>slow</em>", "<del>fast</del>", "<code>nostr:npub1", "<td>b</td>");
    }

    @Test
    void aScrapLosesItsMarksAndKeepsItsArithmetic() {
        assertThat(Markdown.stripSyntax("ld** text\n## Sums\n> `2 * 3 > 5` #maths"))
                .isEqualTo("ld text\nSums\n2 * 3 > 5 #maths");
    }

    @Test
    void rawHtmlIsText() {
        assertThat(html("<script>alert(1)</script>\n\na <img src=x onerror=alert(1)>"))
                .contains("&lt;script&gt;", "&lt;img")
                .doesNotContain("<script", "<img");
    }

    @ParameterizedTest
    @ValueSource(
            strings = {
                "javascript:alert(1)",
                "JaVa&#9;Script:alert(1)",
                "data:text/html,x",
                "//other.example",
                "/api/events",
                "nostr:npub1broken"
            })
    void anUnsafeLinkIsOnlyItsLabel(String url) {
        assertThat(html("[a **b**](" + url + ") ![c](" + url + ")"))
                .isEqualTo("<p>a <strong>b</strong> [image: c]</p>\n");
    }

    @Test
    void imagesNamesAndBareUrlsBecomeLinks() {
        assertThat(html("![wheel](https://example.com/w.png) nostr:" + NPUB + " [her](nostr:" + NPUB
                        + ") (https://example.com/a?b=1&c=2)."))
                .contains(
                        "href=\"https://example.com/w.png\">[image: wheel]</a>",
                        "href=\"" + NPUB + "\">@Ada</a>",
                        "href=\"" + NPUB + "\">her</a>",
                        "href=\"https://example.com/a?b=1&amp;c=2\">example.com/a?b=1&amp;c=2</a>).");
    }

    @Test
    void aSecretKeyIsNeverALink() {
        String nsec = new Nip19.Secret(Author.named("ada").key()).encode();
        assertThat(html("nostr:" + nsec + " [key](nostr:" + nsec + ")")).doesNotContain("href");
    }

    @ParameterizedTest
    @CsvSource({"'> ', ''", "'- ', ''", "*, *", "'*a ', ' a*'", "![, ](u)", "'~~a ', ' a~~'", "[, ]"})
    void deepNestingDoesNotOverflowTheStack(String open, String close) {
        assertThat(html(open.repeat(10_000) + "core" + close.repeat(10_000))).contains("core");
    }

    static Stream<String> textsThatGrow() {
        String definition = "[a]: https://example.com/" + "x".repeat(40_000) + "\n\n";
        return Stream.of(
                definition + "[a] ".repeat(10_000),
                definition + "![*" + "[a] ".repeat(10_000) + "*](https://example.com)",
                "[a]: https://example.com '" + "x".repeat(40_000) + "'\n\n" + "![a] ".repeat(10_000),
                "[a]: https://example.com/" + "&".repeat(1000) + "\n\n" + "[a] ".repeat(1500),
                "|a".repeat(20_000) + "|\n" + "|-".repeat(20_000) + "|\n" + "|b\r".repeat(20_000),
                "#a ".repeat(100_000));
    }

    @ParameterizedTest(name = "{index}")
    @MethodSource("textsThatGrow")
    void aTextThatWouldGrowTooLargeIsShownAsItWasWritten(String markdown) {
        assertThat(html("<b>\n\n" + markdown))
                .startsWith("<p class=\"source\">&lt;b&gt;")
                .hasSizeLessThan(2 * markdown.length());
    }

    private static String html(String markdown) {
        return Markdown.render(markdown, text -> Span.of(text, name -> "@Ada"), false)
                .html();
    }
}
