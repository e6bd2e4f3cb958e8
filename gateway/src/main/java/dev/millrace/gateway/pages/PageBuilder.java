package dev.millrace.gateway.pages;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.millrace.gateway.api.Call;
import dev.millrace.gateway.api.Conversation;
import dev.millrace.gateway.api.View;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.Kinds;
import dev.millrace.schemas.event.Nip19;
import dev.millrace.schemas.filter.Filter;
import dev.millrace.schemas.node.Snapshot;
import java.net.URLEncoder;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;

/** Reads what one page shows. One worker owns it. */
final class PageBuilder {
    private static final int PAGE_SIZE = 20;
    private static final int MAX_INDENT = 4;
    private static final int MAX_TAGS = 200;
    private static final int MAX_TAG_ELEMENTS = 10;
    private static final int MAX_TAG_LENGTH = 300;
    private static final Filter WRITING = Filter.ALL.withKinds(List.of(Kinds.NOTE, Kinds.ARTICLE));

    private final Site site;
    private final Call call;
    private final View view;
    private final Cards cards;

    PageBuilder(Site site, Call call, View view) {
        this.site = site;
        this.call = call;
        this.view = view;
        this.cards = new Cards(view);
    }

    Page front() {
        String query = call.search();
        if (query.isEmpty()) {
            return site.home(listing(WRITING.withSearch("reply:false"), "./?"), "");
        }
        String href = Span.searchHref(query);
        return new Page.Results(
                site.head(query, "Search results for " + query, "website", href.substring("./".length()), query),
                listing(Filter.ALL.withSearch(query), href + "&"));
    }

    /** Empty if the relay shows nothing by this name. */
    Optional<Page> named(Nip19 name) {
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
                listing(WRITING.withAuthors(author), person.npub() + "?")));
    }

    private Page event(Event event) {
        Card card = cards.whole(event);
        boolean untitled = card.heading().isEmpty() || card.warning().isPresent();
        Page.Head head = site.head(
                untitled ? card.author().name() : card.heading(), card.description(), "article", card.href(), "");
        Conversation thread = Conversation.around(event, view);
        List<Page.Row> rows = new ArrayList<>();
        addRows(thread.replies(), 0, card, rows);
        return switch (event.kind()) {
            case Kinds.NOTE, Kinds.COMMENT ->
                new Page.Discussion(
                        head,
                        thread.root().map(root -> root.equals(event) ? card : cards.preview(root)),
                        rows,
                        thread.truncated());
            case Kinds.ARTICLE ->
                new Page.Article(head, card, new Markdown(event.content(), cards::spans), rows, thread.truncated());
            default -> new Page.Plain(head, card, tags(event), rows, thread.truncated());
        };
    }

    private void addRows(List<Conversation.Branch> branches, int depth, Card focus, List<Page.Row> rows) {
        for (Conversation.Branch branch : branches) {
            boolean isFocus = branch.event().equals(focus.event());
            Card card = isFocus ? focus : cards.preview(branch.event());
            rows.add(new Page.Row(card, Math.min(depth, MAX_INDENT), isFocus, branch.orphan()));
            addRows(branch.replies(), depth + 1, focus, rows);
        }
    }

    /** Lists are searches without words: a search's cursor neither repeats nor skips within one second. */
    private Page.Listing listing(Filter filter, String hrefBeforeCursor) {
        Snapshot.SearchPage page = view.search(filter.withLimit(PAGE_SIZE), call.text("cursor"));
        return new Page.Listing(
                page.results().stream().map(cards::found).toList(),
                page.next()
                        .map(cursor -> hrefBeforeCursor + "cursor=" + URLEncoder.encode(cursor, UTF_8))
                        .orElse(""));
    }

    private static List<List<String>> tags(Event event) {
        return event.tags().stream()
                .limit(MAX_TAGS)
                .map(tag -> tag.stream()
                        .limit(MAX_TAG_ELEMENTS)
                        .map(element -> Texts.cut(element, MAX_TAG_LENGTH))
                        .toList())
                .toList();
    }
}
