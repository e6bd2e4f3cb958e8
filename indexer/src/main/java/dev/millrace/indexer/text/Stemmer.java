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

/** Applies one of Lucene's stemming filters to single words, and caches the most frequent. Safe on any thread. */
final class Stemmer {
    private final String language;
    private final Analyzer analyzer;
    private final LoadingCache<String, String> cache;

    Stemmer(String language, int cacheSize, UnaryOperator<TokenStream> filter) {
        this.language = language;
        analyzer = new Analyzer() {
            @Override
            protected TokenStreamComponents createComponents(String field) {
                Tokenizer word = new KeywordTokenizer();
                return new TokenStreamComponents(word, filter.apply(word));
            }
        };
        cache = Caffeine.newBuilder()
                .maximumSize(cacheSize)
                .executor(Runnable::run)
                .build(this::stemUncached);
    }

    String language() {
        return language;
    }

    /** Takes a word in lower case with its accents, which stemmers need, and returns a folded stem. */
    String stem(String word) {
        return cache.get(word);
    }

    /** Bypasses the cache, for a word that is probably of another language. */
    String stemUncached(String word) {
        try (TokenStream stream = analyzer.tokenStream("", word)) {
            CharTermAttribute stem = stream.addAttribute(CharTermAttribute.class);
            stream.reset();
            String folded = WordTokenizer.fold(stream.incrementToken() ? stem.toString() : word);
            stream.end();
            return folded;
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }
}
