package dev.millrace.indexer.text;

import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.stream.Stream;
import org.apache.lucene.analysis.ar.ArabicNormalizationFilter;
import org.apache.lucene.analysis.ar.ArabicStemFilter;
import org.apache.lucene.analysis.cz.CzechStemFilter;
import org.apache.lucene.analysis.el.GreekLowerCaseFilter;
import org.apache.lucene.analysis.el.GreekStemFilter;
import org.apache.lucene.analysis.fa.PersianNormalizationFilter;
import org.apache.lucene.analysis.fa.PersianStemFilter;
import org.apache.lucene.analysis.hi.HindiNormalizationFilter;
import org.apache.lucene.analysis.hi.HindiStemFilter;
import org.apache.lucene.analysis.id.IndonesianStemFilter;
import org.apache.lucene.analysis.pt.PortugueseStemFilter;
import org.apache.lucene.analysis.snowball.SnowballFilter;
import org.jspecify.annotations.Nullable;

/**
 * Multilingual stemming. An event's language can be detected, but a search's cannot. So an event's stems are indexed
 * with their language's code, and a search tries every language of its script: French "note" then finds "notes", and
 * never the English "not".
 *
 * <p>English words turn up in any text, so all Latin words also get an English stem. That has no code, and is left out
 * where it is the word itself.
 */
final class Stems {
    private static final int MIN_LENGTH = 3;
    private static final int CACHE_SIZE = 2048;
    private static final Stemmer ENGLISH =
            new Stemmer("en", 16 * CACHE_SIZE, word -> new SnowballFilter(word, "English"));

    private static final List<Stemmer> LATIN = List.of(
            snowball("de", "German2"),
            snowball("es", "Spanish"),
            snowball("fr", "French"),
            snowball("it", "Italian"),
            snowball("nl", "Dutch"),
            snowball("sv", "Swedish"),
            snowball("no", "Norwegian"),
            snowball("da", "Danish"),
            snowball("fi", "Finnish"),
            snowball("hu", "Hungarian"),
            snowball("tr", "Turkish"),
            new Stemmer("pt", CACHE_SIZE, PortugueseStemFilter::new),
            new Stemmer("cs", CACHE_SIZE, CzechStemFilter::new),
            new Stemmer("id", CACHE_SIZE, IndonesianStemFilter::new));

    /** The first of a script's stemmers also serves text whose language is none of theirs. */
    private static final Map<Character.UnicodeScript, List<Stemmer>> OTHER_SCRIPTS = Map.of(
            Character.UnicodeScript.CYRILLIC, List.of(snowball("ru", "Russian")),
            Character.UnicodeScript.GREEK,
                    List.of(new Stemmer("el", CACHE_SIZE, word -> new GreekStemFilter(new GreekLowerCaseFilter(word)))),
            Character.UnicodeScript.DEVANAGARI,
                    List.of(new Stemmer(
                            "hi", CACHE_SIZE, word -> new HindiStemFilter(new HindiNormalizationFilter(word)))),
            Character.UnicodeScript.ARABIC,
                    List.of(
                            new Stemmer(
                                    "ar",
                                    CACHE_SIZE,
                                    word -> new ArabicStemFilter(new ArabicNormalizationFilter(word))),
                            new Stemmer(
                                    "fa",
                                    CACHE_SIZE,
                                    word -> new PersianStemFilter(
                                            new PersianNormalizationFilter(new ArabicNormalizationFilter(word))))));

    private Stems() {}

    static boolean isStemmable(String token) {
        return token.length() >= MIN_LENGTH
                && !WordTokenizer.hasDigit(token)
                && !LanguageDetector.isStopWord(token, "en");
    }

    /** Emits the stems to index for a word of an event. {@code spelling} is the word with its accents. */
    static void index(String spelling, String token, String language, Consumer<String> stems) {
        if (!isStemmable(token)) {
            return;
        }
        if (isLatin(token)) {
            String stem = ENGLISH.stem(token);
            if (!stem.equals(token)) {
                stems.accept(stem);
            }
            withoutUmlauts(spelling).map(ENGLISH::stem).ifPresent(stems);
        }
        Stemmer languageStemmer = stemmer(token, language);
        if (languageStemmer != null && !LanguageDetector.isStopWord(token, languageStemmer.language())) {
            stems.accept(withLanguageCode(languageStemmer.stem(spelling), languageStemmer));
        }
    }

    /** Other forms of a searched word that must be looked up as plain tokens, since no stem is indexed for them. */
    static List<String> plainForms(String spelling, String token) {
        return isLatin(token)
                ? Stream.concat(Stream.of(ENGLISH.stem(token)), withoutUmlauts(spelling).stream())
                        .filter(form -> !form.equals(token) && !LanguageDetector.isStopWord(form, "en"))
                        .toList()
                : List.of();
    }

    /** The stems by which a searched word can be found in an event of a language. */
    static List<String> toMatch(String spelling, String token, String language) {
        List<String> stems = english(token);
        Stemmer languageStemmer = stemmer(token, language);
        if (languageStemmer != null) {
            stems.add(withLanguageCode(languageStemmer.stem(spelling), languageStemmer));
        }
        return stems;
    }

    /** Every stem that {@link #toMatch} can return, sorted. */
    static List<String> inAnyLanguage(String spelling, String token) {
        List<String> stems = english(token);
        stemmers(token).forEach(stemmer -> stems.add(withLanguageCode(stemmer.stemUncached(spelling), stemmer)));
        Collections.sort(stems);
        return stems;
    }

    private static List<String> english(String token) {
        return new ArrayList<>(isLatin(token) ? List.of(ENGLISH.stem(token)) : List.of());
    }

    /** Spells umlauts as ae, oe and ue, as German is typed on a keyboard that lacks them. */
    private static Optional<String> withoutUmlauts(String spelling) {
        return spelling.indexOf('ä') < 0 && spelling.indexOf('ö') < 0 && spelling.indexOf('ü') < 0
                ? Optional.empty()
                : Optional.of(WordTokenizer.fold(
                        spelling.replace("ä", "ae").replace("ö", "oe").replace("ü", "ue")));
    }

    private static @Nullable Stemmer stemmer(String token, String language) {
        if (isLatin(token) && (language.isEmpty() || language.equals("en"))) {
            return null;
        }
        List<Stemmer> stemmers = stemmers(token);
        for (Stemmer stemmer : stemmers) {
            if (stemmer.language().equals(language)) {
                return stemmer;
            }
        }
        return isLatin(token) || stemmers.isEmpty() ? null : stemmers.get(0);
    }

    private static List<Stemmer> stemmers(String token) {
        return isLatin(token)
                ? LATIN
                : OTHER_SCRIPTS.getOrDefault(Character.UnicodeScript.of(token.charAt(0)), List.of());
    }

    /** Folding has reduced Latin letters to ASCII. */
    private static boolean isLatin(String token) {
        return token.charAt(0) < 0x80;
    }

    private static String withLanguageCode(String stem, Stemmer stemmer) {
        return stem + ":" + stemmer.language();
    }

    private static Stemmer snowball(String language, String algorithm) {
        return new Stemmer(language, CACHE_SIZE, word -> new SnowballFilter(word, algorithm));
    }
}
