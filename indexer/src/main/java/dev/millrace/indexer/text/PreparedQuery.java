package dev.millrace.indexer.text;

import dev.millrace.schemas.api.Internal;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.function.IntConsumer;
import org.apache.lucene.index.LeafReader;
import org.apache.lucene.index.LeafReaderContext;
import org.apache.lucene.index.PostingsEnum;
import org.apache.lucene.index.Terms;
import org.apache.lucene.index.TermsEnum;
import org.apache.lucene.search.ConjunctionUtils;
import org.apache.lucene.search.DocIdSetIterator;
import org.apache.lucene.search.IndexSearcher;
import org.apache.lucene.search.PhraseQuery;
import org.apache.lucene.search.PrefixQuery;
import org.apache.lucene.search.ScoreMode;
import org.apache.lucene.search.Scorer;
import org.apache.lucene.search.Weight;
import org.apache.lucene.util.BytesRef;
import org.apache.lucene.util.DocIdSetBuilder;
import org.apache.lucene.util.automaton.CompiledAutomaton;
import org.jspecify.annotations.Nullable;

/** A {@link TextQuery}, looked up in one reader's segments. One thread owns it. */
@Internal
public final class PreparedQuery {
    private static final int STEPS_PER_TERM = 16;

    // Estimated costs, in units of one posting that is read sequentially.
    private static final int POSTINGS_PER_LEAP = 40;
    private static final int POSTINGS_PER_OPENING = 3000;
    private static final int DOCUMENTS_PER_POSTING = 256;

    /** Opens an alternative that is more than a few terms. Null if no document of the segment matches it. */
    private interface Opener {
        @Nullable
        AlternativeDocs open(LeafReaderContext leaf) throws IOException;
    }

    private record PreparedClause(SearchClause clause, TermLocations locations, List<Opener> openers) {}

    private final TextQuery query;
    private final IndexSearcher searcher;
    private final IntConsumer meter;
    private final @Nullable Set<Integer> kinds;
    private final List<PreparedClause> required;
    private final List<PreparedClause> bonuses;
    private final List<PreparedClause> excluded;

    /**
     * Looks up the query's terms.
     *
     * @param meter is called with the work done, in steps of about one document, and may throw
     * @param kinds the only kinds that the caller will keep; null if that is not known
     */
    public PreparedQuery(
            TextQuery query,
            IndexSearcher searcher,
            IntConsumer meter,
            @Nullable Set<Integer> kinds,
            boolean needsScores)
            throws IOException {
        this.query = query;
        this.searcher = searcher;
        this.meter = meter;
        this.kinds = kinds;
        required = prepare(query.required());
        bonuses = prepare(needsScores ? query.bonuses() : List.of());
        excluded = prepare(query.excluded());
    }

    /** For a search of one word, or of a choice of words: about how many documents match. Otherwise 0. */
    public long estimateSingleWordMatches() {
        return required.size() == 1 && excluded.isEmpty()
                ? required.get(0).locations.maxDocFreqSum()
                : 0;
    }

    /** Empty if nothing in the segment can match. */
    public Optional<TextMatches> in(LeafReaderContext leaf) throws IOException {
        for (PreparedClause part : required) {
            if (part.openers.isEmpty() && part.locations.in(leaf).isEmpty()) {
                return Optional.empty();
            }
        }
        FieldLengths lengths = new FieldLengths(leaf.reader());
        List<ClauseDocs> requiredDocs = open(required, leaf, lengths);
        if (requiredDocs.size() < required.size()) {
            return Optional.empty();
        }
        int documents = leaf.reader().maxDoc();
        DocIdSetIterator candidates = requiredDocs.isEmpty()
                ? DocIdSetIterator.all(documents)
                : requiredDocs.size() == 1
                        ? requiredDocs.get(0)
                        : isSequentialReadCheaper(requiredDocs, leaf)
                                ? intersection(leaf)
                                : ConjunctionUtils.intersectIterators(requiredDocs);
        return Optional.of(new TextMatches(
                candidates,
                requiredDocs,
                open(bonuses, leaf, lengths),
                open(excluded, leaf, lengths),
                query.wordCount(),
                lengths));
    }

    private boolean isSequentialReadCheaper(List<ClauseDocs> parts, LeafReaderContext leaf) {
        long fewest = Long.MAX_VALUE;
        long all = 0;
        for (ClauseDocs part : parts) {
            fewest = Math.min(fewest, part.cost());
            all += part.cost();
        }
        return fewest * POSTINGS_PER_LEAP
                        > all + POSTINGS_PER_OPENING + leaf.reader().maxDoc() / DOCUMENTS_PER_POSTING
                && required.stream().allMatch(part -> part.openers.isEmpty());
    }

    /** Opens separate postings, since those of the clauses must stay behind to score the matches. */
    private DocIdSetIterator intersection(LeafReaderContext leaf) throws IOException {
        List<List<Intersection.Postings>> groups = new ArrayList<>();
        for (PreparedClause part : required) {
            List<Intersection.Postings> lists = new ArrayList<>();
            for (TermLocations.Location location : part.locations.in(leaf)) {
                boolean isInBody = Set.of(SearchText.BODY, SearchText.STEM)
                        .contains(location.term().field());
                lists.add(new Intersection.Postings(location.postings(leaf.reader(), PostingsEnum.FREQS), isInBody));
            }
            groups.add(lists);
        }
        groups.sort(Comparator.comparingLong(group -> Intersection.cost(group)));
        return new Intersection(groups, leaf.reader().maxDoc());
    }

    private List<PreparedClause> prepare(List<SearchClause> parts) throws IOException {
        List<PreparedClause> prepared = new ArrayList<>(parts.size());
        for (SearchClause whole : parts) {
            SearchClause part = kinds == null ? whole : whole.forKinds(kinds);
            List<Opener> openers = new ArrayList<>(0);
            for (Alternative alternative : part.alternatives()) {
                if (alternative instanceof Alternative.Text text
                        && text.tokens().size() > 1) {
                    openers.add(phrase(text));
                } else if (alternative instanceof Alternative.Prefix prefix) {
                    openers.add(anyTerm(
                            prefix.field(),
                            new CompiledAutomaton(
                                    PrefixQuery.toAutomaton(new BytesRef(prefix.start())),
                                    false,
                                    false,
                                    Integer.MAX_VALUE,
                                    true),
                            prefix.weight()));
                } else if (alternative instanceof Alternative.NameWithTypo name) {
                    openers.add(anyTerm(SearchText.NAME, Typos.automaton(name.token(), 1), name.weight()));
                }
            }
            prepared.add(new PreparedClause(
                    part, TermLocations.of(part, searcher.getIndexReader().leaves(), meter), openers));
        }
        return prepared;
    }

    private Opener phrase(Alternative.Text text) throws IOException {
        PhraseQuery phrase = new PhraseQuery(text.field(), text.tokens().toArray(String[]::new));
        Weight weight = searcher.createWeight(phrase, ScoreMode.COMPLETE, 1);
        return leaf -> {
            Scorer scorer = weight.scorer(leaf);
            return scorer == null ? null : AlternativeDocs.ofPhrase(scorer, text.weight(), meter);
        };
    }

    private Opener anyTerm(String field, CompiledAutomaton automaton, float weight) {
        return leaf -> {
            TermsEnum terms = automaton.getTermsEnum(Terms.getTerms(leaf.reader(), field));
            DocIdSetBuilder docs = new DocIdSetBuilder(leaf.reader().maxDoc());
            PostingsEnum postings = null;
            while (terms.next() != null) {
                meter.accept(STEPS_PER_TERM + terms.docFreq());
                postings = terms.postings(postings, PostingsEnum.NONE);
                docs.add(postings);
            }
            return postings == null
                    ? null
                    : AlternativeDocs.ofConstant(docs.build().iterator(), weight);
        };
    }

    /** Leaves out the clauses that no document of the segment matches. */
    private static List<ClauseDocs> open(List<PreparedClause> parts, LeafReaderContext leaf, FieldLengths lengths)
            throws IOException {
        List<ClauseDocs> opened = new ArrayList<>(parts.size());
        for (PreparedClause part : parts) {
            List<AlternativeDocs> alternatives = new ArrayList<>(4);
            for (TermLocations.Location location : part.locations.in(leaf)) {
                alternatives.add(
                        open(location, part.clause.alternatives().get(location.alternative()), leaf.reader(), lengths));
            }
            for (Opener opener : part.openers) {
                AlternativeDocs docs = opener.open(leaf);
                if (docs != null) {
                    alternatives.add(docs);
                }
            }
            if (!alternatives.isEmpty()) {
                opened.add(new ClauseDocs(alternatives));
            }
        }
        return opened;
    }

    private static AlternativeDocs open(
            TermLocations.Location location, Alternative alternative, LeafReader reader, FieldLengths lengths)
            throws IOException {
        if (alternative instanceof Alternative.Text || alternative instanceof Alternative.Stemmed) {
            String field = alternative instanceof Alternative.Text text ? text.field() : SearchText.BODY;
            return AlternativeDocs.ofWord(
                    location.postings(reader, PostingsEnum.FREQS), alternative.weight(), field, lengths);
        }
        return AlternativeDocs.ofConstant(location.postings(reader, PostingsEnum.NONE), alternative.weight());
    }
}
