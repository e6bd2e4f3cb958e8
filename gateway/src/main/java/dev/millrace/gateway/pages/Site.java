package dev.millrace.gateway.pages;

import java.util.List;

/** The relay's metadata, which all pages use. {@code urls} are its WebSocket URLs. */
record Site(String name, String description, List<String> urls, boolean showsImages) {
    private static final int MAX_DESCRIPTION_LENGTH = 200;

    Page.Head head(String title, String summary, String type, String href, String query) {
        return new Page.Head(
                name, title, TextTruncation.truncate(summary, MAX_DESCRIPTION_LENGTH), type, url(href), query);
    }

    Page home(Page.Listing notes, String notice, Page.Trends trends) {
        return new Page.Home(
                new Page.Head(name, name, description, "website", url(""), ""), urls, notes, notice, trends);
    }

    Page about(String version) {
        return new Page.About(new Page.Head(
                name,
                "Millrace " + version,
                "This relay runs Millrace, a Nostr relay with full-text search, whose source of truth is a Kafka log.",
                "website",
                "",
                ""));
    }

    Page problem(String title, String explanation) {
        return new Page.Problem(new Page.Head(name, title, explanation, "website", "", ""));
    }

    private String url(String href) {
        return urls.isEmpty() ? "" : urls.get(0).replaceFirst("^ws", "http") + "/" + href;
    }
}
