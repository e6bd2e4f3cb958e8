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
 * the gift wraps that were sent to them. So a history of any length disappears from reads in one step. Immutable.
 */
final class VanishRequests {
    static final VanishRequests NONE = new VanishRequests(Map.of());

    /** By author, the time up to which they have vanished. */
    private final Map<String, Long> until;

    private final BitSet authorBits = new BitSet();

    private VanishRequests(Map<String, Long> until) {
        this.until = until;
        until.keySet().forEach(author -> authorBits.set(KindAuthorSummary.firstBits(author)));
    }

    /** Loads the requests that were unfinished when the segments were written. */
    static VanishRequests in(IndexView view) throws IOException {
        Map<String, Long> until = new HashMap<>();
        view.forEachFlushed(new TermQuery(DocumentLayout.UNFINISHED_VANISH), (columns, doc) -> {
            until.put(columns.author(doc), columns.markedUntil(doc));
            return true;
        });
        return new VanishRequests(until);
    }

    /** By key, the time up to which it has vanished, whether or not the erasing is finished. */
    static Map<String, Long> vanishedUntil(IndexView view, Set<String> keys) throws IOException {
        Map<String, Long> until = new HashMap<>();
        List<BytesRef> terms = keys.stream()
                .map(key -> IdentityTerms.key(LogKey.vanish(key)).bytes())
                .toList();
        view.forEachFlushed(new TermInSetQuery(DocumentLayout.KEY, terms), (columns, doc) -> {
            until.put(columns.author(doc), columns.markedUntil(doc));
            return true;
        });
        startedBy(view.currentChanges().stream()
                        .map(buffered -> buffered.change)
                        .toList())
                .stream()
                .filter(started -> keys.contains(started.author()))
                .forEach(started -> until.put(started.author(), started.until()));
        return until;
    }

    static List<Change.VanishState> startedBy(List<Change> changes) {
        List<Change.VanishState> started = new ArrayList<>();
        for (Change change : changes) {
            if (change instanceof Change.Mark mark && mark.key().type() == LogKey.Type.VANISH) {
                started.add(new Change.VanishState(
                        mark.key().author(), mark.erased().createdAt(), false));
            }
        }
        return started;
    }

    VanishRequests after(List<? extends Change> changes) {
        Map<String, Long> next = null;
        for (Change change : changes) {
            if (change instanceof Change.VanishState vanishState) {
                next = next == null ? new HashMap<>(until) : next;
                next.compute(
                        vanishState.author(), (author, old) -> vanishState.finished() ? null : vanishState.until());
            }
        }
        return next == null ? this : new VanishRequests(next);
    }

    boolean isEmpty() {
        return until.isEmpty();
    }

    /** Whether the author's request is unchanged since {@code vanishState} was computed from an earlier view. */
    boolean isUnchanged(Change.VanishState vanishState) {
        return untilOf(vanishState.author()) == vanishState.until();
    }

    boolean hides(Event event) {
        return !until.isEmpty() && coveringKeys(event).findAny().isPresent();
    }

    /** A predicate for the hidden documents. It must be called in ascending document order. */
    IndexFilter.DocumentPredicate hidden(ColumnReader columns) {
        if (until.isEmpty()) {
            return doc -> false;
        }
        IndexFilter.DocumentPredicate wrapped = new IndexFilter(wrapsTo(until.keySet())).predicate(columns);
        return doc ->
                isByVanishedAuthor(columns, doc) || (wrapped.accepts(doc) && hides(EventJson.parse(columns.json(doc))));
    }

    /** Visits the flushed documents that are hidden, for as long as the action returns true. */
    void forEachHidden(IndexView view, IndexView.DocumentAction action) throws IOException {
        if (!until.isEmpty()) {
            view.forEachFlushed(
                    candidates(until.keySet()), (columns, doc) -> !covers(columns, doc) || action.accept(columns, doc));
        }
    }

    /** The requests that have nothing left to hide in a view. */
    List<Change.VanishState> finished(IndexView view) throws IOException {
        Set<String> withoutBufferedEvents = new HashSet<>(until.keySet());
        if (!withoutBufferedEvents.isEmpty()) {
            view.forEachBufferedEvent(
                    any -> true, (buffered, add) -> coveringKeys(add.event()).forEach(withoutBufferedEvents::remove));
        }
        List<Change.VanishState> finished = new ArrayList<>();
        for (String author : withoutBufferedEvents) {
            if (view.forEachFlushed(candidates(Set.of(author)), (columns, doc) -> !covers(columns, doc))) {
                finished.add(new Change.VanishState(author, untilOf(author), true));
            }
        }
        return finished;
    }

    private boolean covers(ColumnReader columns, int doc) throws IOException {
        return isByVanishedAuthor(columns, doc)
                || (KindAuthorSummary.kindIn(columns.summary(doc)) == Kinds.GIFT_WRAP
                        && hides(EventJson.parse(columns.json(doc))));
    }

    private boolean isByVanishedAuthor(ColumnReader columns, int doc) throws IOException {
        int summary = columns.summary(doc);
        return authorBits.get(KindAuthorSummary.authorBitsIn(summary))
                && Kinds.isErasedByVanish(
                        KindAuthorSummary.kindIn(summary), columns.createdAt(doc), untilOf(columns.author(doc)));
    }

    private Stream<String> coveringKeys(Event event) {
        return Stream.concat(Stream.of(event.pubkey()), event.wrapRecipients().stream())
                .filter(key -> Kinds.isErasedByVanish(event.kind(), event.createdAt(), untilOf(key)));
    }

    private long untilOf(String author) {
        return until.getOrDefault(author, -1L);
    }

    /**
     * The filter uses the same set object, so that {@link TaggedDocuments} finds its matches in a segment only once.
     */
    private static Filter wrapsTo(Set<String> keys) {
        return new Filter(
                null, null, Set.of(Kinds.GIFT_WRAP), Map.of("p", keys), 0, Long.MAX_VALUE, OptionalInt.empty(), "");
    }

    private static Query candidates(Set<String> keys) {
        Query wraps = new BooleanQuery.Builder()
                .add(new TermQuery(new Term(DocumentLayout.KIND, DocumentLayout.kind(Kinds.GIFT_WRAP))), Occur.FILTER)
                .add(
                        new TermInSetQuery(
                                DocumentLayout.TAG,
                                keys.stream()
                                        .map(key -> DocumentLayout.tag("p", key))
                                        .toList()),
                        Occur.FILTER)
                .build();
        return new BooleanQuery.Builder()
                .add(
                        new TermInSetQuery(
                                DocumentLayout.AUTHOR,
                                keys.stream()
                                        .map(key -> new BytesRef(Hex.decode(key)))
                                        .toList()),
                        Occur.SHOULD)
                .add(wraps, Occur.SHOULD)
                .build();
    }
}
