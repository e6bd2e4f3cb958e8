package dev.millrace.gateway.pages;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.millrace.gateway.api.Call;
import dev.millrace.gateway.api.ReplyTree;
import dev.millrace.gateway.api.View;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.Kinds;
import dev.millrace.schemas.event.Nip19;
import dev.millrace.schemas.filter.Filter;
import dev.millrace.schemas.node.MemoryBudget;
import dev.millrace.schemas.node.Reputation;
import dev.millrace.schemas.node.Snapshot;
import java.net.URLEncoder;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;

/** Reads what one page shows, and reserves the memory for rendering it until it is closed. One worker owns it. */
final class PageBuilder implements AutoCloseable {
    /** A thread's page is cut short at about this many characters of replies. */
    private static final int MAX_REPLIES_LENGTH = 3 << 20;
    /** Each character is in a card, in the growing HTML buffer, and in the encoded bytes. */
    private static final int BYTES_PER_CHARACTER = 6;

    private static final int PAGE_SIZE = 20;
    private static final int TRENDING_HASHTAGS = 10;
    private static final int TRENDING_PEOPLE = 5;
    private static final int TRENDING_NOTES = 3;
    private static final int MAX_INDENT = 4;
    private static final int MAX_TAGS = 200;
    private static final int MAX_TAG_ELEMENTS = 10;
    private static final int MAX_TAG_LENGTH = 300;
    private static final Filter NOTES_AND_ARTICLES = Filter.ALL.withKinds(List.of(Kinds.NOTE, Kinds.ARTICLE));

    private final Site site;
    private final Call call;
    private final View view;
    private final CardBuilder cards;
    private final MemoryBudget.Reservation memory;

    PageBuilder(Site site, Call call, View view) {
        this.site = site;
        this.call = call;
        this.view = view;
        this.cards = new CardBuilder(view, site);
        memory = view.memory().reserve(0);
    }

    @Override
    public void close() {
        memory.close();
    }

    Page homeOrResults() {
        String query = call.search();
        if (query.isEmpty()) {
            Page.Trends trends = call.text("cursor").isEmpty()
                    ? cards.trends().map(this::trends).orElse(Page.Trends.NONE)
                    : Page.Trends.NONE;
            return site.home(listing(NOTES_AND_ARTICLES.withSearch("reply:false"), "./?"), "", trends);
        }
        SearchTab tab = SearchTab.fromName(call.text("tab"));
        Snapshot.RankedPage page = rank(tab.filter(query));
        Optional<String> respelled = page.results().isEmpty() ? view.respell(tab.filter(query)) : Optional.empty();
        return new Page.Results(
                site.head(
                        query,
                        "Search results for " + query,
                        "website",
                        tab.href(query).substring("./".length()),
                        query),
                listing(page, tab.href(query) + "&"),
                Stream.of(SearchTab.values())
                        .flatMap(each -> each.toPageTab(query, tab, view).stream())
                        .toList(),
                page.remarks(),
                respelled.map(search -> Span.link(search, tab.href(search))));
    }

    private Page.Trends trends(Reputation.Trends trends) {
        return new Page.Trends(
                subjects(trends.hashtags(), TRENDING_HASHTAGS)
                        .map(tag -> Span.link("#" + tag, Span.searchHref("#" + tag.replaceAll("\\s+", "-"))))
                        .toList(),
                subjects(trends.people(), TRENDING_PEOPLE).map(cards::person).toList(),
                subjects(trends.notes(), TRENDING_NOTES)
                        .flatMap(id -> view.event(id).stream())
                        .map(cards::preview)
                        .toList());
    }

    private static Stream<String> subjects(List<Reputation.Trend> trends, int maxCount) {
        return trends.stream().limit(maxCount).map(Reputation.Trend::subject);
    }

    /** The page for a NIP-19 code. Empty if its subject is missing or hidden from the reader. */
    Optional<Page> forNip19(Nip19 name) {
        return name instanceof Nip19.Profile profile
                ? profile(profile.pubkey())
                : cards.lookUp(name)
                        .flatMap(event ->
                                event.kind() == Kinds.PROFILE ? profile(event.pubkey()) : Optional.of(event(event)));
    }

    private Optional<Page> profile(String pubkey) {
        List<String> author = List.of(pubkey);
        if (view.query(List.of(Filter.ALL.withAuthors(author).withLimit(1)))
                .hits()
                .isEmpty()) {
            return Optional.empty();
        }
        Person person = cards.person(pubkey);
        return Optional.of(new Page.Profile(
                site.head(person.name(), person.about(), "profile", person.npub(), ""),
                person,
                cards.spans(person.about()),
                cards.spans(person.website()),
                listing(NOTES_AND_ARTICLES.withAuthors(author), person.npub() + "?"),
                cards.followers(pubkey)));
    }

    private Page event(Event event) {
        Card card = cards.full(event);
        boolean untitled = card.heading().isEmpty() || card.warning().isPresent();
        Page.Head head = site.head(
                untitled ? card.author().name() : card.heading(), card.description(), "article", card.href(), "");
        ReplyTree thread = ReplyTree.around(event, view);
        List<Page.Row> rows = rows(thread, card);
        boolean truncated = thread.truncated() || rows.size() < thread.rows().size();
        return switch (event.kind()) {
            case Kinds.NOTE, Kinds.COMMENT ->
                new Page.Discussion(head, thread.root().map(root -> cardOf(root, card)), rows, truncated);
            case Kinds.ARTICLE -> new Page.Article(head, card, article(event.content()), rows, truncated);
            default -> new Page.Plain(head, card, tags(event), rows, truncated);
        };
    }

    private Markdown article(String source) {
        return memory.tryGrow(Markdown.workingBytes(source))
                ? Markdown.render(source, cards::spans, site.showsImages())
                : Markdown.unrendered(source);
    }

    /** The rows that fit the size and memory limits. The event that the page is about is always included. */
    private List<Page.Row> rows(ReplyTree thread, Card focus) {
        List<Page.Row> rows = new ArrayList<>();
        long length = 0;
        boolean full = false;
        for (ReplyTree.Row row : thread.rows()) {
            boolean isFocus = row.hit().id().equals(focus.event().id());
            if (isFocus || !full) {
                Card card = cardOf(row.hit(), focus);
                rows.add(new Page.Row(card, Math.min(row.depth() - 1, MAX_INDENT), isFocus, row.orphan()));
                int cardLength = card.htmlLength();
                length += cardLength;
                full |= length > MAX_REPLIES_LENGTH || !memory.tryGrow((long) BYTES_PER_CHARACTER * cardLength);
            }
        }
        return rows;
    }

    private Card cardOf(Snapshot.Hit hit, Card focus) {
        return hit.id().equals(focus.event().id()) ? focus : cards.preview(hit.event());
    }

    /** Listings run as searches without words, since a search's cursor neither repeats nor skips within one second. */
    private Page.Listing listing(Filter filter, String hrefBeforeCursor) {
        return listing(rank(filter), hrefBeforeCursor);
    }

    private Snapshot.RankedPage rank(Filter filter) {
        return view.rank(filter.withLimit(PAGE_SIZE), call.text("cursor"));
    }

    private Page.Listing listing(Snapshot.RankedPage page, String hrefBeforeCursor) {
        return new Page.Listing(
                page.results().stream()
                        .map(result -> cards.searchResult(result.read()))
                        .toList(),
                page.next()
                        .map(cursor -> hrefBeforeCursor + "cursor=" + URLEncoder.encode(cursor, UTF_8))
                        .orElse(""));
    }

    private static List<List<String>> tags(Event event) {
        return event.tags().stream()
                .limit(MAX_TAGS)
                .map(tag -> tag.stream()
                        .limit(MAX_TAG_ELEMENTS)
                        .map(element -> TextTruncation.truncate(element, MAX_TAG_LENGTH))
                        .toList())
                .toList();
    }
}
