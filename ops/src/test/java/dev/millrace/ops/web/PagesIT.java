package dev.millrace.ops.web;

import static dev.millrace.ops.web.WebRelay.WEB;
import static dev.millrace.ops.web.WebRelay.name;
import static dev.millrace.ops.web.WebRelay.publish;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.millrace.schemas.event.Author;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.Json;
import dev.millrace.schemas.event.Nip19;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.openqa.selenium.Keys;
import org.openqa.selenium.interactions.Actions;

/** Leaves a screenshot of each kind of page in {@code target/screenshots}. */
class PagesIT {
    private static Browser browser;

    @BeforeAll
    static void start() {
        browser = Browser.start();
        publish(SampleCommunity.events());
        await().atMost(Duration.ofMinutes(1))
                .until(() -> WEB.get("/api/trends").text().contains(SampleCommunity.ROOT.id()));
    }

    @AfterAll
    static void stop() {
        if (browser != null) {
            browser.close();
        }
    }

    @AfterEach
    void nothingWasBlockedOrFailedToLoad() {
        assertThat(browser.console()).isEmpty();
    }

    @Test
    void theKeyboardAloneSearchesAndPages() {
        Author ada = Author.stranger();
        publish(IntStream.range(0, 25)
                .mapToObj(i -> ada.event(100, 1, "Tailrace & " + i))
                .toList());
        open("");
        press(Keys.TAB, Keys.TAB, "tailrace &", Keys.ENTER);
        awaitUrl("q=tailrace");
        assertThat(browser.texts("mark")).hasSize(20).containsOnly("Tailrace");
        List<String> found = new ArrayList<>(browser.texts(".text"));
        browser.find("a[rel=next]").sendKeys(Keys.ENTER);
        awaitUrl("cursor=");
        found.addAll(browser.texts(".text"));
        assertThat(browser.texts("a[rel=next]")).isEmpty();
        assertThat(found)
                .hasSize(25)
                .isEqualTo(WEB.get("/api/search?q=tailrace&limit=100").json().findValuesAsText("content"));
    }

    @Test
    void tabsCountTheirResultsAndNamesakesCanBeToldApart() {
        open("?q=the+miller+colour:blue");
        assertThat(browser.find(".remark").getText()).isEqualTo("Ignored: colour:blue");

        browser.find(".tabs a[href$=people]").click();
        awaitUrl("tab=people");
        assertThat(browser.find(".tabs [aria-current]").getText()).isEqualTo("People 2");
        assertThat(browser.texts(".when, .figures span"))
                .containsExactly(
                        Nip19.npub(SampleCommunity.MILLER.pubkey()),
                        "2 followers, 2 trusted",
                        Nip19.npub(SampleCommunity.IMPOSTOR.pubkey()),
                        "0 followers");
        assertThat(browser.texts("main img")).isEmpty();
    }

    @Test
    void aSearchThatFindsNothingOffersASpelling() {
        open("?q=overshto+wheel&tab=articles");
        browser.find(".suggestion a").click();

        awaitUrl("q=overshot+wheel&tab=articles");
        assertThat(browser.texts(".card h2")).containsExactly("Why the overshot wheel wins");
    }

    @Test
    void theHomePageShowsTrendsAndANoteItsResponsesAndALinkToAClient() {
        open("");
        assertThat(browser.texts(".chips bdi")).contains("#restoration", "The Miller");

        open(name(SampleCommunity.ROOT));
        assertThat(browser.texts(".lead > .figures span"))
                .containsExactly("2 replies", "2 reactions", "1 zap (2,100 sats)");
        assertThat(Nip19.id(browser.find(".lead > .figures a").getDomAttribute("href")))
                .isEqualTo(SampleCommunity.ROOT.id());
    }

    @Test
    void aThreadResolvesNamesAndMarksTheLinkedReply() {
        open(name(SampleCommunity.ANSWER));
        assertThat(browser.texts(".lead h2")).containsExactly("It turns!");
        assertThat(browser.texts(".reply .author bdi")).containsExactly("Grey Heron", "The Miller");
        assertThat(browser.find(".depth1 .focus").getText()).contains("ninety litres");
        browser.find(".reply .text a").click();
        awaitUrl(Nip19.npub(SampleCommunity.MILLER.pubkey()));
        assertThat(browser.texts("h1, .card h2"))
                .containsExactly("The Miller", "Why the overshot wheel wins", "It turns!");
    }

    @Test
    void aQuoteShowsInPlace() {
        open(name(SampleCommunity.QUOTE));
        assertThat(browser.find(".lead .quote").getText()).contains("The Miller", "forty years");
    }

    @Test
    void aWarningFoldsTheTextAndKeepsItOutOfPreviews() {
        open(name(SampleCommunity.WARNED));
        assertThat(browser.find("main").getText()).contains("spoiler").doesNotContain("eel");
        assertThat(openGraph("description")).isEqualTo("Content warning");
        browser.find("summary").sendKeys(Keys.ENTER);
        assertThat(browser.find("main").getText()).contains("eel");
    }

    @Test
    void anArticleHasItsMarkdownItsCommentsAndAPreview() {
        open(name(SampleCommunity.ARTICLE));
        assertThat(browser.texts("h1, .prose h2, .prose a, .reply .text"))
                .containsExactly(
                        "Why the overshot wheel wins",
                        "Choosing a wheel",
                        "[image: the old drawings]",
                        "@Grey Heron",
                        "Clear and useful.");
        assertThat(openGraph("title")).isEqualTo("Why the overshot wheel wins");
        assertThat(openGraph("url")).isEqualTo(WEB.url("/" + name(SampleCommunity.ARTICLE)));
    }

    @Test
    void markupInAnyFieldStaysText() {
        String markup = "\"'></title><i id=x>leat</i><script>alert(1)</script>";
        Author eve = Author.stranger();
        String profile = Json.object()
                .put("name", markup)
                .put("about", markup)
                .put("nip05", markup)
                .put("website", "javascript:alert(1)")
                .toString();
        List<Event> events = Stream.of(1, 30023, 9998)
                .map(kind -> eve.event(200, kind, markup, "title|" + markup, "summary|" + markup, markup))
                .toList();
        publish(events);
        publish(eve.event(200, 0, profile));
        Stream.concat(
                        events.stream().map(WebRelay::name),
                        Stream.of(Nip19.npub(eve.pubkey()), "?q=leat", "?q=" + WebClient.encode(markup)))
                .forEach(page -> {
                    open(page);
                    assertThat(browser.find("main").getText()).contains(markup);
                    assertThat(browser.texts("#x, script, a[href^=javascript]")).isEmpty();
                });
    }

    @ParameterizedTest
    @CsvSource({"phone, 360, 740, light", "phone, 360, 740, dark", "desktop, 900, 800, light", "desktop, 900, 800, dark"
    })
    void everyPageFitsTheScreenInItsColours(String device, int width, int height, String scheme) throws IOException {
        browser.emulate(width, height, scheme);
        Map<String, String> pages = Map.of(
                "home", "",
                "search", "?q=wheel",
                "profile", Nip19.npub(SampleCommunity.MILLER.pubkey()),
                "thread", name(SampleCommunity.ANSWER),
                "article", name(SampleCommunity.ARTICLE),
                "plain", name(SampleCommunity.OTHER));
        for (Map.Entry<String, String> page : pages.entrySet()) {
            open(page.getValue());
            browser.screenshot(page.getKey() + "-" + device + "-" + scheme);
            assertThat((Long) browser.evaluate("document.documentElement.scrollWidth"))
                    .isLessThanOrEqualTo(width);
            assertThat(browser.evaluate("getComputedStyle(document.body).backgroundColor"))
                    .isEqualTo(scheme.equals("dark") ? "rgb(16, 23, 25)" : "rgb(245, 244, 239)");
        }
    }

    private static void open(String page) {
        browser.driver().get(WEB.url("/" + page));
    }

    private static void press(CharSequence... keys) {
        new Actions(browser.driver()).sendKeys(keys).perform();
    }

    private static void awaitUrl(String part) {
        await().atMost(Duration.ofMinutes(1))
                .until(() -> browser.driver().getCurrentUrl().contains(part));
    }

    private static String openGraph(String property) {
        return browser.find("meta[property='og:" + property + "']").getDomAttribute("content");
    }
}
