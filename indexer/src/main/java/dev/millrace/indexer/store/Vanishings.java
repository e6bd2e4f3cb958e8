package dev.millrace.indexer.store;

import dev.millrace.indexer.text.IdentityTerms;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.EventJson;
import dev.millrace.schemas.event.Hex;
import dev.millrace.schemas.event.Kinds;
import dev.millrace.schemas.filter.Filter;
import dev.millrace.schemas.log.LogKey;
import java.io.IOException;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.OptionalInt;
import java.util.Set;
import java.util.stream.Stream;
import org.apache.lucene.index.Term;
import org.apache.lucene.search.BooleanClause.Occur;
import org.apache.lucene.search.BooleanQuery;
import org.apache.lucene.search.Query;
import org.apache.lucene.search.TermInSetQuery;
import org.apache.lucene.search.TermQuery;
import org.apache.lucene.util.BytesRef;

/**
 * The requests to vanish whose events may not all be erased yet. Each hides what it covers: its author's events, and
 * the gift wraps that were sent to them. However long a history is, it is thus gone from reads in one step. Immutable.
 */
final class Vanishings {
    static final Vanishings NONE = new Vanishings(Map.of());

    /** By author, the time up to which they have vanished. */
    private final Map<String, Long> until;

    private final BitSet authorBits = new BitSet();

    private Vanishings(Map<String, Long> until) {
        this.until = until;
        until.keySet().forEach(author -> authorBits.set(Summary.firstBits(author)));
    }

    /** Those that were unfinished when the segments were written. */
    static Vanishings in(View view) throws IOException {
        Map<String, Long> until = new HashMap<>();
        view.forEachWritten(new TermQuery(Documents.UNFINISHED_VANISHING), (columns, doc) -> {
            until.put(columns.author(doc), columns.markedUntil(doc));
            return true;
        });
        return new Vanishings(until);
    }

    /** By key, the time up to which it has vanished, whether or not the erasing is finished. */
    static Map<String, Long> marks(View view, Set<String> keys) throws IOException {
        Map<String, Long> until = new HashMap<>();
        List<BytesRef> terms = keys.stream()
                .map(key -> IdentityTerms.key(LogKey.vanish(key)).bytes())
                .toList();
        view.forEachWritten(new TermInSetQuery(Documents.KEY, terms), (columns, doc) -> {
            until.put(columns.author(doc), columns.markedUntil(doc));
            return true;
        });
        begunBy(view.standing().stream().map(recent -> recent.change).toList()).stream()
                .filter(begun -> keys.contains(begun.author()))
                .forEach(begun -> until.put(begun.author(), begun.until()));
        return until;
    }

    static List<Change.Vanishing> begunBy(List<Change> changes) {
        List<Change.Vanishing> begun = new ArrayList<>();
        for (Change change : changes) {
            if (change instanceof Change.Mark mark && mark.key().type() == LogKey.Type.VANISH) {
                begun.add(
                        new Change.Vanishing(mark.key().author(), mark.erased().createdAt(), false));
            }
        }
        return begun;
    }

    Vanishings after(List<? extends Change> changes) {
        Map<String, Long> next = null;
        for (Change change : changes) {
            if (change instanceof Change.Vanishing vanishing) {
                next = next == null ? new HashMap<>(until) : next;
                next.compute(vanishing.author(), (author, old) -> vanishing.finished() ? null : vanishing.until());
            }
        }
        return next == null ? this : new Vanishings(next);
    }

    boolean isEmpty() {
        return until.isEmpty();
    }

    /** Whether one author's request is still the one that an earlier object had. */
    boolean has(Change.Vanishing vanishing) {
        return untilOf(vanishing.author()) == vanishing.until();
    }

    boolean hides(Event event) {
        return !until.isEmpty() && coveringKeys(event).findAny().isPresent();
    }

    /** Whether a document is hidden. It must be asked in rising order. */
    Conditions.Test hidden(Columns columns) {
        if (until.isEmpty()) {
            return doc -> false;
        }
        Conditions.Test wrapped = new Conditions(wrapsTo(until.keySet())).test(columns);
        return doc -> isOwn(columns, doc) || (wrapped.accepts(doc) && hides(EventJson.parse(columns.json(doc))));
    }

    /** Visits the written documents that are hidden, for as long as the action returns true. */
    void forEachHidden(View view, View.DocumentAction action) throws IOException {
        if (!until.isEmpty()) {
            view.forEachWritten(
                    candidates(until.keySet()), (columns, doc) -> !covers(columns, doc) || action.accept(columns, doc));
        }
    }

    /** The requests that have nothing left to hide in a view. */
    List<Change.Vanishing> finished(View view) throws IOException {
        Set<String> left = new HashSet<>(until.keySet());
        if (!left.isEmpty()) {
            view.forEachRecentEvent(
                    any -> true, (recent, add) -> coveringKeys(add.event()).forEach(left::remove));
        }
        List<Change.Vanishing> finished = new ArrayList<>();
        for (String author : left) {
            if (view.forEachWritten(candidates(Set.of(author)), (columns, doc) -> !covers(columns, doc))) {
                finished.add(new Change.Vanishing(author, untilOf(author), true));
            }
        }
        return finished;
    }

    private boolean covers(Columns columns, int doc) throws IOException {
        return isOwn(columns, doc)
                || (Summary.kindIn(columns.summary(doc)) == Kinds.GIFT_WRAP
                        && hides(EventJson.parse(columns.json(doc))));
    }

    private boolean isOwn(Columns columns, int doc) throws IOException {
        int summary = columns.summary(doc);
        return authorBits.get(Summary.authorBitsIn(summary))
                && Kinds.vanishes(Summary.kindIn(summary), columns.createdAt(doc), untilOf(columns.author(doc)));
    }

    private Stream<String> coveringKeys(Event event) {
        return Stream.concat(Stream.of(event.pubkey()), event.wrapRecipients().stream())
                .filter(key -> Kinds.vanishes(event.kind(), event.createdAt(), untilOf(key)));
    }

    private long untilOf(String author) {
        return until.getOrDefault(author, -1L);
    }

    /** It holds the very set, so that what the set covers in a segment is looked up once. */
    private static Filter wrapsTo(Set<String> keys) {
        return new Filter(
                null, null, Set.of(Kinds.GIFT_WRAP), Map.of("p", keys), 0, Long.MAX_VALUE, OptionalInt.empty(), "");
    }

    private static Query candidates(Set<String> keys) {
        Query wraps = new BooleanQuery.Builder()
                .add(new TermQuery(new Term(Documents.KIND, Documents.kind(Kinds.GIFT_WRAP))), Occur.FILTER)
                .add(
                        new TermInSetQuery(
                                Documents.TAG,
                                keys.stream()
                                        .map(key -> Documents.tag("p", key))
                                        .toList()),
                        Occur.FILTER)
                .build();
        return new BooleanQuery.Builder()
                .add(
                        new TermInSetQuery(
                                Documents.AUTHOR,
                                keys.stream()
                                        .map(key -> new BytesRef(Hex.decode(key)))
                                        .toList()),
                        Occur.SHOULD)
                .add(wraps, Occur.SHOULD)
                .build();
    }
}
