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

    // What each costs, in postings that are read straight through.
    private static final int POSTINGS_PER_LEAP = 40;
    private static final int POSTINGS_PER_OPENING = 3000;
    private static final int DOCUMENTS_PER_POSTING = 256;

    /** Opens a feature that is more than a few terms. Null if no document of the segment has it. */
    private interface Opener {
        @Nullable
        FeatureDocs open(LeafReaderContext leaf) throws IOException;
    }

    private record Part(AnyOf any, TermLocations locations, List<Opener> others) {}

    private final TextQuery query;
    private final IndexSearcher searcher;
    private final IntConsumer meter;
    private final @Nullable Set<Integer> kinds;
    private final List<Part> wanted;
    private final List<Part> bonuses;
    private final List<Part> excluded;

    /**
     * @param meter hears of the work, in steps of about one document, and may throw
     * @param kinds the only ones that the caller will keep, if it knows
     */
    public PreparedQuery(
            TextQuery query, IndexSearcher searcher, IntConsumer meter, @Nullable Set<Integer> kinds, boolean scores)
            throws IOException {
        this.query = query;
        this.searcher = searcher;
        this.meter = meter;
        this.kinds = kinds;
        wanted = prepare(query.wanted());
        bonuses = prepare(scores ? query.bonuses() : List.of());
        excluded = prepare(query.excluded());
    }

    /** For a search of one word, or of a choice of words: about how many documents match. Otherwise 0. */
    public long matchesOfOneWord() {
        return wanted.size() == 1 && excluded.isEmpty()
                ? wanted.get(0).locations.commonest()
                : 0;
    }

    /** Empty if nothing in the segment can match. */
    public Optional<TextMatches> in(LeafReaderContext leaf) throws IOException {
        for (Part part : wanted) {
            if (part.others.isEmpty() && part.locations.in(leaf).isEmpty()) {
                return Optional.empty();
            }
        }
        Lengths lengths = new Lengths(leaf.reader());
        List<PartDocs> needed = open(wanted, leaf, lengths);
        if (needed.size() < wanted.size()) {
            return Optional.empty();
        }
        int documents = leaf.reader().maxDoc();
        DocIdSetIterator candidates = needed.isEmpty()
                ? DocIdSetIterator.all(documents)
                : needed.size() == 1
                        ? needed.get(0)
                        : areWorthReadingThrough(needed, leaf)
                                ? intersection(leaf)
                                : ConjunctionUtils.intersectIterators(needed);
        return Optional.of(new TextMatches(
                candidates,
                needed,
                open(bonuses, leaf, lengths),
                open(excluded, leaf, lengths),
                query.words(),
                lengths));
    }

    private boolean areWorthReadingThrough(List<PartDocs> parts, LeafReaderContext leaf) {
        long fewest = Long.MAX_VALUE;
        long all = 0;
        for (PartDocs part : parts) {
            fewest = Math.min(fewest, part.cost());
            all += part.cost();
        }
        return fewest * POSTINGS_PER_LEAP
                        > all + POSTINGS_PER_OPENING + leaf.reader().maxDoc() / DOCUMENTS_PER_POSTING
                && wanted.stream().allMatch(part -> part.others.isEmpty());
    }

    /** It has postings of its own, since those of the parts must stay behind to score what it finds. */
    private DocIdSetIterator intersection(LeafReaderContext leaf) throws IOException {
        List<List<Intersection.Postings>> groups = new ArrayList<>();
        for (Part part : wanted) {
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

    private List<Part> prepare(List<AnyOf> parts) throws IOException {
        List<Part> prepared = new ArrayList<>(parts.size());
        for (AnyOf whole : parts) {
            AnyOf part = kinds == null ? whole : whole.among(kinds);
            List<Opener> others = new ArrayList<>(0);
            for (Feature feature : part.features()) {
                if (feature instanceof Feature.Text text && text.tokens().size() > 1) {
                    others.add(phrase(text));
                } else if (feature instanceof Feature.Prefix prefix) {
                    others.add(anyTerm(
                            prefix.field(),
                            new CompiledAutomaton(
                                    PrefixQuery.toAutomaton(new BytesRef(prefix.start())),
                                    false,
                                    false,
                                    Integer.MAX_VALUE,
                                    true),
                            prefix.weight()));
                } else if (feature instanceof Feature.NameWithTypo name) {
                    others.add(anyTerm(SearchText.NAME, Typos.around(name.token(), 1), name.weight()));
                }
            }
            prepared.add(new Part(
                    part, TermLocations.of(part, searcher.getIndexReader().leaves(), meter), others));
        }
        return prepared;
    }

    private Opener phrase(Feature.Text text) throws IOException {
        PhraseQuery phrase = new PhraseQuery(text.field(), text.tokens().toArray(String[]::new));
        Weight weight = searcher.createWeight(phrase, ScoreMode.COMPLETE, 1);
        return leaf -> {
            Scorer scorer = weight.scorer(leaf);
            return scorer == null ? null : FeatureDocs.ofPhrase(scorer, text.weight(), meter);
        };
    }

    private Opener anyTerm(String field, CompiledAutomaton accepted, float weight) {
        return leaf -> {
            TermsEnum terms = accepted.getTermsEnum(Terms.getTerms(leaf.reader(), field));
            DocIdSetBuilder docs = new DocIdSetBuilder(leaf.reader().maxDoc());
            PostingsEnum postings = null;
            while (terms.next() != null) {
                meter.accept(STEPS_PER_TERM + terms.docFreq());
                postings = terms.postings(postings, PostingsEnum.NONE);
                docs.add(postings);
            }
            return postings == null ? null : FeatureDocs.ofConstant(docs.build().iterator(), weight);
        };
    }

    /** Leaves out the parts that no document of the segment meets. */
    private static List<PartDocs> open(List<Part> parts, LeafReaderContext leaf, Lengths lengths) throws IOException {
        List<PartDocs> opened = new ArrayList<>(parts.size());
        for (Part part : parts) {
            List<FeatureDocs> features = new ArrayList<>(4);
            for (TermLocations.Location location : part.locations.in(leaf)) {
                features.add(open(location, part.any.features().get(location.feature()), leaf.reader(), lengths));
            }
            for (Opener other : part.others) {
                FeatureDocs docs = other.open(leaf);
                if (docs != null) {
                    features.add(docs);
                }
            }
            if (!features.isEmpty()) {
                opened.add(new PartDocs(features));
            }
        }
        return opened;
    }

    private static FeatureDocs open(
            TermLocations.Location location, Feature feature, LeafReader reader, Lengths lengths) throws IOException {
        if (feature instanceof Feature.Text || feature instanceof Feature.Forms) {
            String field = feature instanceof Feature.Text text ? text.field() : SearchText.BODY;
            return FeatureDocs.ofWord(location.postings(reader, PostingsEnum.FREQS), feature.weight(), field, lengths);
        }
        return FeatureDocs.ofConstant(location.postings(reader, PostingsEnum.NONE), feature.weight());
    }
}
