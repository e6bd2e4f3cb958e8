package dev.millrace.indexer.text;

import com.github.benmanes.caffeine.cache.Caffeine;
import com.github.benmanes.caffeine.cache.LoadingCache;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.function.UnaryOperator;
import org.apache.lucene.analysis.Analyzer;
import org.apache.lucene.analysis.TokenStream;
import org.apache.lucene.analysis.Tokenizer;
import org.apache.lucene.analysis.core.KeywordTokenizer;
import org.apache.lucene.analysis.tokenattributes.CharTermAttribute;

/** One of Lucene's stemming filters, for single words. It remembers the commonest. Safe on any thread. */
final class Stemmer {
    private final String language;
    private final Analyzer analyzer;
    private final LoadingCache<String, String> known;

    Stemmer(String language, int remembered, UnaryOperator<TokenStream> filter) {
        this.language = language;
        analyzer = new Analyzer() {
            @Override
            protected TokenStreamComponents createComponents(String field) {
                Tokenizer word = new KeywordTokenizer();
                return new TokenStreamComponents(word, filter.apply(word));
            }
        };
        known = Caffeine.newBuilder()
                .maximumSize(remembered)
                .executor(Runnable::run)
                .build(this::stemAfresh);
    }

    String language() {
        return language;
    }

    /** It takes a word in lower case with its accents, which stemmers go by, and gives a folded stem. */
    String stem(String word) {
        return known.get(word);
    }

    /** For a word that is probably of another language, and not worth remembering. */
    String stemAfresh(String word) {
        try (TokenStream stream = analyzer.tokenStream("", word)) {
            CharTermAttribute stem = stream.addAttribute(CharTermAttribute.class);
            stream.reset();
            String folded = Words.fold(stream.incrementToken() ? stem.toString() : word);
            stream.end();
            return folded;
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }
}
