package dev.millrace.indexer.text;

import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.node.Rules;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Iterator;
import java.util.List;
import java.util.Set;
import java.util.function.LongConsumer;
import org.apache.lucene.analysis.Analyzer;
import org.apache.lucene.analysis.TokenStream;
import org.apache.lucene.analysis.tokenattributes.CharTermAttribute;
import org.apache.lucene.analysis.tokenattributes.PositionIncrementAttribute;
import org.apache.lucene.document.Field;
import org.apache.lucene.document.StringField;
import org.apache.lucene.document.TextField;
import org.apache.lucene.index.IndexableField;
import org.jspecify.annotations.Nullable;

/** An event as search sees it: the tokens of its titles and its body, and its {@link Traits}. Immutable. */
public final class SearchText {
    static final String TITLE = "title";
    static final String BODY = "body";
    static final String TRAIT = "trait";

    /** Stands between passages, so that no phrase spans two. */
    private static final String GAP = "";

    /** For each field: about two hundred pages. */
    static final int MAX_TOKENS = 100_000;

    private final List<String> title;
    private final List<String> body;
    private final Set<String> traits;

    private final LongConsumer comparisons;

    private SearchText(List<String> title, List<String> body, Set<String> traits, LongConsumer comparisons) {
        this.comparisons = comparisons;
        this.title = title;
        this.body = body;
        this.traits = traits;
    }

    /** {@code searchTags} is as in {@link Rules}. */
    public static SearchText of(Event event, List<String> searchTags) {
        Passages passages = Passages.of(event, searchTags);
        List<String> title = new ArrayList<>();
        List<String> body = new ArrayList<>();
        passages.names().forEach(name -> append(title, name));
        passages.titles().forEach(passage -> append(title, passage));
        passages.bodies().forEach(passage -> append(body, passage));
        return new SearchText(
                title, body, Traits.of(event, passages.names(), body.isEmpty() ? title : body), count -> {});
    }

    /** The same text, which tells a meter of the comparisons that it is about to make. The meter may throw. */
    @Internal
    public SearchText metered(LongConsumer meter) {
        return new SearchText(title, body, traits, meter);
    }

    @Internal
    public int tokenCount() {
        return title.size() + body.size();
    }

    /** What a Lucene document needs in order to be found as this text would be. */
    public void addFieldsTo(List<IndexableField> document) {
        if (!title.isEmpty()) {
            document.add(new Tokens(TITLE, title));
        }
        document.add(new Tokens(BODY, body)); // Even if empty: lengths with no gaps are faster to read.
        traits.forEach(trait -> document.add(new StringField(TRAIT, trait, Field.Store.NO)));
    }

    boolean has(String trait) {
        return traits.contains(trait);
    }

    /** How often a phrase occurs in a field. */
    int count(String field, List<String> phrase) {
        List<String> tokens = tokens(field);
        String first = phrase.get(0);
        int count = 0;
        comparisons.accept(1 + tokens.size());
        for (int at = 0; at + phrase.size() <= tokens.size(); at++) {
            if (first.equals(tokens.get(at)) && (phrase.size() == 1 || continues(tokens, at, phrase))) {
                count++;
            }
        }
        return count;
    }

    private boolean continues(List<String> tokens, int at, List<String> phrase) {
        int matched = 1;
        while (matched < phrase.size() && phrase.get(matched).equals(tokens.get(at + matched))) {
            matched++;
        }
        comparisons.accept(matched);
        return matched == phrase.size();
    }

    int length(String field) {
        return tokens(field).size() - Collections.frequency(tokens(field), GAP);
    }

    private List<String> tokens(String field) {
        return field.equals(TITLE) ? title : body;
    }

    private static void append(List<String> tokens, String passage) {
        if (!tokens.isEmpty() && tokens.size() < MAX_TOKENS) {
            tokens.add(GAP);
        }
        Words.cut(passage, (token, start, end) -> {
            if (tokens.size() < MAX_TOKENS) {
                tokens.add(token);
            }
        });
    }

    /** A field whose text is already cut. */
    private static final class Tokens extends Field {
        private final List<String> tokens;

        Tokens(String name, List<String> tokens) {
            super(name, TextField.TYPE_NOT_STORED);
            this.tokens = tokens;
        }

        @Override
        public TokenStream tokenStream(Analyzer unused, @Nullable TokenStream reusable) {
            Replay replay = reusable instanceof Replay earlier ? earlier : new Replay();
            replay.rest = tokens.iterator();
            return replay;
        }
    }

    private static final class Replay extends TokenStream {
        private final CharTermAttribute term = addAttribute(CharTermAttribute.class);
        private final PositionIncrementAttribute step = addAttribute(PositionIncrementAttribute.class);
        private Iterator<String> rest = Collections.emptyIterator();

        @Override
        public boolean incrementToken() {
            for (int distance = 1; rest.hasNext(); distance++) {
                String token = rest.next();
                if (!token.equals(GAP)) {
                    term.setEmpty().append(token);
                    step.setPositionIncrement(distance);
                    return true;
                }
            }
            return false;
        }
    }
}
