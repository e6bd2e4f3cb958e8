package dev.millrace.indexer.text;

import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.filter.SearchParts;
import java.io.IOException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeSet;
import java.util.function.IntConsumer;
import java.util.regex.MatchResult;
import java.util.regex.Pattern;
import org.apache.lucene.index.LeafReaderContext;
import org.apache.lucene.index.Terms;
import org.apache.lucene.index.TermsEnum;
import org.apache.lucene.search.IndexSearcher;
import org.apache.lucene.util.automaton.CompiledAutomaton;

/** Offers another spelling of a search that finds nothing. */
@Internal
public final class SpellingSuggester {
    private static final int MAX_PARTS = 8;
    private static final int MAX_CANDIDATES = 24;
    private static final int MIN_LENGTH = 3;
    private static final int MIN_LENGTH_WITH_TWO_EDITS = 6;
    private static final int STEPS_PER_TERM = 16;
    private static final Pattern WORD = Pattern.compile("[\\p{L}\\p{M}]+");

    /** How many events a search finds for the reader, up to some small number. */
    public interface Counter {
        int count(String search) throws IOException;
    }

    private final List<LeafReaderContext> leaves;
    private final IntConsumer meter;
    private final Counter counter;

    /**
     * The term dictionary also has private and deleted words, so it only gives candidates, which {@code counter}
     * verifies.
     */
    public SpellingSuggester(IndexSearcher searcher, IntConsumer meter, Counter counter) {
        leaves = searcher.getIndexReader().leaves();
        this.meter = meter;
        this.counter = counter;
    }

    /** The search with each word that finds nothing replaced by a near one, such that the whole finds something. */
    public Optional<String> suggest(String search) throws IOException {
        List<String> typed =
                SearchParts.of(search).results().map(MatchResult::group).toList();
        List<String> parts = new ArrayList<>(typed);
        List<Integer> unknown = new ArrayList<>();
        for (int position = 0; position < typed.size() && typed.size() <= MAX_PARTS; position++) {
            String part = typed.get(position);
            if (part.length() >= MIN_LENGTH
                    && WORD.matcher(part).matches()
                    && WordTokenizer.of(part).size() == 1
                    && counter.count(part) == 0) {
                unknown.add(position);
                parts.set(position, "");
            }
        }
        for (int position : unknown) {
            if (!fillInBestCandidate(
                    parts, position, WordTokenizer.of(typed.get(position)).get(0))) {
                return Optional.empty();
            }
        }
        return unknown.isEmpty() ? Optional.empty() : Optional.of(String.join(" ", parts));
    }

    /** Fills in the nearest word with which the search finds the most events. Returns whether any word finds some. */
    private boolean fillInBestCandidate(List<String> parts, int position, String token) throws IOException {
        String best = "";
        int bestCount = 0;
        for (int edits = 1; edits <= (token.length() < MIN_LENGTH_WITH_TWO_EDITS ? 1 : 2) && bestCount == 0; edits++) {
            for (String candidate : new TreeSet<>(candidates(token, edits))) {
                parts.set(position, '"' + candidate + '"');
                int count = counter.count(String.join(" ", parts));
                best = count > bestCount ? candidate : best;
                bestCount = Math.max(count, bestCount);
            }
        }
        parts.set(position, best);
        return bestCount > 0;
    }

    /** The most frequent words within an edit distance. */
    private List<String> candidates(String token, int edits) throws IOException {
        CompiledAutomaton near = Typos.automaton(token, edits);
        Map<String, Integer> counts = new HashMap<>();
        for (LeafReaderContext leaf : leaves) {
            for (String field : List.of(SearchText.TITLE, SearchText.BODY)) {
                TermsEnum terms = near.getTermsEnum(Terms.getTerms(leaf.reader(), field));
                while (terms.next() != null) {
                    meter.accept(STEPS_PER_TERM);
                    counts.merge(terms.term().utf8ToString(), terms.docFreq(), Integer::sum);
                    if (counts.size() > MAX_CANDIDATES * MAX_CANDIDATES) {
                        counts.keySet().retainAll(Set.copyOf(mostFrequent(counts)));
                    }
                }
            }
        }
        return mostFrequent(counts);
    }

    private static List<String> mostFrequent(Map<String, Integer> counts) {
        return counts.entrySet().stream()
                .sorted(Map.Entry.<String, Integer>comparingByValue().reversed())
                .limit(MAX_CANDIDATES)
                .map(Map.Entry::getKey)
                .toList();
    }
}
