package dev.millrace.gateway.pages;

import dev.millrace.gateway.signin.SignedInUser;
import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.node.Snapshot;
import java.util.List;
import java.util.Optional;

/** A page's view model: the data that a template is given. */
public sealed interface Page {

    /**
     * The metadata that every page has, including its Open Graph tags.
     *
     * @param url the page's public address, or empty
     * @param query the text in the search box
     */
    record Head(String relay, String title, String description, String type, String url, String query) {}

    /** {@code next} is the address of the following page, or empty. */
    record Listing(List<Card> cards, String next) {}

    /** A card in a thread. */
    record Row(Card card, int depth, boolean focus, boolean orphan) {}

    /** {@code notice} says why there are no notes, if the reader may not see them. */
    record Home(
            Head head,
            List<String> urls,
            Listing notes,
            String notice,
            @Internal Trends trends) implements Page {
        public Home(Head head, List<String> urls, Listing notes, String notice) {
            this(head, urls, notes, notice, Trends.NONE);
        }
    }

    /** Each of {@code hashtags} is a link. */
    @Internal
    record Trends(List<Span> hashtags, List<Person> people, List<Card> notes) {
        static final Trends NONE = new Trends(List.of(), List.of(), List.of());

        public boolean isEmpty() {
            return hashtags.isEmpty() && people.isEmpty() && notes.isEmpty();
        }
    }

    /** {@code suggestion} links to a spelling that finds something. */
    record Results(
            Head head,
            Listing results,
            @Internal List<Tab> tabs,
            @Internal Snapshot.Remarks remarks,
            @Internal Optional<Span> suggestion)
            implements Page {
        public Results(Head head, Listing results) {
            this(head, results, List.of(), Snapshot.Remarks.NONE, Optional.empty());
        }
    }

    @Internal
    record Tab(String name, String count, String href, boolean isCurrent) {}

    record Profile(
            Head head,
            Person person,
            List<Span> about,
            List<Span> website,
            Listing notes,
            @Internal List<String> figures)
            implements Page {
        public Profile(Head head, Person person, List<Span> about, List<Span> website, Listing notes) {
            this(head, person, about, website, notes, List.of());
        }
    }

    record Discussion(Head head, Optional<Card> root, List<Row> replies, boolean truncated) implements Page {}

    record Article(Head head, Card card, Markdown body, List<Row> replies, boolean truncated) implements Page {}

    /** An event of a kind that has no page of its own. */
    record Plain(Head head, Card card, List<List<String>> tags, List<Row> replies, boolean truncated) implements Page {}

    record Problem(Head head) implements Page {}

    /** Replaces a page that its reader may not see. {@code name} is that page's NIP-19 code, or empty. */
    @Internal
    record Closed(Head head, String name) implements Page {}

    /** {@code url} is what the signed request must name, and {@code next} is where to go afterwards. */
    @Internal
    record SignIn(Head head, String url, String next) implements Page {}

    /** Wraps another page, for a signed-in user. */
    @Internal
    record SignedIn(Page page, SignedInUser visitor) implements Page {
        @Override
        public Head head() {
            return page.head();
        }
    }

    /** The page about the software. The NIP-11 document links to it. */
    @Internal
    record About(Head head) implements Page {}

    Head head();
}
