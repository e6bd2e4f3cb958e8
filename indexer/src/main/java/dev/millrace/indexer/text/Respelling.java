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
public final class Respelling {
    private static final int MOST_PARTS = 8;
    private static final int MOST_CANDIDATES = 24;
    private static final int SHORTEST = 3;
    private static final int SHORTEST_WITH_TWO_EDITS = 6;
    private static final int STEPS_PER_TERM = 16;
    private static final Pattern WORD = Pattern.compile("[\\p{L}\\p{M}]+");

    /** How many events a search finds for the reader, up to some small number. */
    public interface Counter {
        int count(String search) throws IOException;
    }

    private final List<LeafReaderContext> leaves;
    private final IntConsumer meter;
    private final Counter counter;

    /** The dictionary also holds private and deleted words, so it only proposes, and the counter decides. */
    public Respelling(IndexSearcher searcher, IntConsumer meter, Counter counter) {
        leaves = searcher.getIndexReader().leaves();
        this.meter = meter;
        this.counter = counter;
    }

    /** The search with each word that finds nothing replaced by a near one, such that the whole finds something. */
    public Optional<String> of(String search) throws IOException {
        List<String> typed =
                SearchParts.of(search).results().map(MatchResult::group).toList();
        List<String> parts = new ArrayList<>(typed);
        List<Integer> unknown = new ArrayList<>();
        for (int place = 0; place < typed.size() && typed.size() <= MOST_PARTS; place++) {
            String part = typed.get(place);
            if (part.length() >= SHORTEST
                    && WORD.matcher(part).matches()
                    && Words.of(part).size() == 1
                    && counter.count(part) == 0) {
                unknown.add(place);
                parts.set(place, "");
            }
        }
        for (int place : unknown) {
            if (!fill(parts, place, Words.of(typed.get(place)).get(0))) {
                return Optional.empty();
            }
        }
        return unknown.isEmpty() ? Optional.empty() : Optional.of(String.join(" ", parts));
    }

    /** Puts in the nearest word with which the parts find the most. Returns whether any finds something. */
    private boolean fill(List<String> parts, int place, String token) throws IOException {
        String best = "";
        int most = 0;
        for (int edits = 1; edits <= (token.length() < SHORTEST_WITH_TWO_EDITS ? 1 : 2) && most == 0; edits++) {
            for (String candidate : new TreeSet<>(candidates(token, edits))) {
                parts.set(place, '"' + candidate + '"');
                int count = counter.count(String.join(" ", parts));
                best = count > most ? candidate : best;
                most = Math.max(count, most);
            }
        }
        parts.set(place, best);
        return most > 0;
    }

    /** The commonest words that are so near. */
    private List<String> candidates(String token, int edits) throws IOException {
        CompiledAutomaton near = Typos.around(token, edits);
        Map<String, Integer> counts = new HashMap<>();
        for (LeafReaderContext leaf : leaves) {
            for (String field : List.of(SearchText.TITLE, SearchText.BODY)) {
                TermsEnum terms = near.getTermsEnum(Terms.getTerms(leaf.reader(), field));
                while (terms.next() != null) {
                    meter.accept(STEPS_PER_TERM);
                    counts.merge(terms.term().utf8ToString(), terms.docFreq(), Integer::sum);
                    if (counts.size() > MOST_CANDIDATES * MOST_CANDIDATES) {
                        counts.keySet().retainAll(Set.copyOf(commonest(counts)));
                    }
                }
            }
        }
        return commonest(counts);
    }

    private static List<String> commonest(Map<String, Integer> counts) {
        return counts.entrySet().stream()
                .sorted(Map.Entry.<String, Integer>comparingByValue().reversed())
                .limit(MOST_CANDIDATES)
                .map(Map.Entry::getKey)
                .toList();
    }
}
